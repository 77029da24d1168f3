"""Whole runs: the sample beside an empty Prefect flow, and a sales force beside a small team.

python -m tests.benchmarks.weekly [sample] [scale]
"""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks.processes import measure
from tests.command import ROTEIRO, latest_plan, sales_force, write_sheet

EMPTY_FLOW = "from prefect import flow\nflow(name='empty')(lambda: None)()"
IMPORTS = "import folium, geopandas, highspy, numba, pydantic, pyproj, rich, scipy.spatial, typer, xlsxwriter"
REPEATS = 3


def row(name, cost, beside=""):
    print(f"| {name} | {cost.seconds:.1f} | {cost.peak_mb:,.0f} | {beside} |", flush=True)


def middle(costs):
    return sorted(costs, key=lambda cost: cost.seconds)[len(costs) // 2]


def median(command, **where):
    return middle([measure(command, **where) for _ in range(REPEATS)])


def sample(folder, env):
    run, where = [ROTEIRO, "run", "--no-cache"], {"cwd": folder, "env": env}
    cold = measure([*run, "--no-track"], cwd=folder, env=env | {"NUMBA_CACHE_DIR": str(folder / "numba")})
    assert "Compiling" in cold.output
    empty = median([sys.executable, "-c", EMPTY_FLOW], **where)
    tracked = median(run, **where)
    imports = median([sys.executable, "-c", IMPORTS], **where)
    untracked = median([*run, "--no-track"], **where)
    row("An empty Prefect flow", empty)
    row("The sample, all solvers", tracked, f"{tracked.seconds / empty.seconds:.2f} × the empty flow")
    row("Importing the libraries", imports)
    row("The sample, `--no-track`", untracked, f"{untracked.seconds / imports.seconds:.2f} × the imports")
    row("The same, first run", cold, f"{cold.seconds - untracked.seconds:.1f} s of compiling")


def scale(folder, env):
    def run(reps, name, cores=None):
        sheet = write_sheet(folder / f"{reps}.csv", sales_force(reps, stops=30))
        options = ["--solvers", "exact", "--out", name, "--cache", f"{name}-cache"]
        cost = measure([ROTEIRO, "run", sheet, *options], cwd=folder, env=env, cores=cores)
        routes = latest_plan(folder / name)["routes"]
        assert sum(route["best"]["proven_optimal"] for route in routes) == 5 * reps
        return cost, sum(not route["cached"] for route in routes)

    team = middle([run(10, f"team-{n}", cores=2)[0] for n in range(REPEATS)])
    # In turns, so that a machine whose speed drifts treats both alike.
    pairs = [[run(100, f"force-{n}-{cores}", cores)[0] for cores in (2, 1)] for n in range(REPEATS)]
    force, one_core = map(middle, zip(*pairs, strict=True))
    again, solved = run(100, "force-0-2", cores=2)
    row("10 reps × 5 days × 30 stops", team)
    row("100 reps", force, f"{force.seconds / team.seconds:.1f} × 10 reps")
    row("100 reps on one core", one_core, f"{one_core.seconds / force.seconds:.2f} × two cores")
    row("100 reps again, unchanged", again, f"{solved} routes solved")


def main(parts):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        env = {
            "PREFECT_HOME": str(folder / "prefect"),
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "DO_NOT_TRACK": "1",
        }
        # Prefect's database and the compiled solvers are made once, and not timed.
        measure([sys.executable, "-c", EMPTY_FLOW], cwd=folder, env=env)
        measure([ROTEIRO, "run", "--no-cache"], cwd=folder, env=env)
        print("| Run | Seconds | Peak MB | Beside its peer |\n|---|--:|--:|---|")
        for part in (sample, scale):
            if part.__name__ in (parts or [part.__name__]):
                part(folder, env)


if __name__ == "__main__":
    main(sys.argv[1:])
