"""Running `roteiro` as a user does, and making sheets for it."""

import csv
import json
import os
import random
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROTEIRO = str(Path(sys.executable).with_name("roteiro"))
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
DEPOT = {"id": "0", "name": "Depot", "type": "depot", "lat": -25.48, "lon": -49.31}


@dataclass
class Ended:
    status: int
    stdout: str
    stderr: str


def roteiro(*arguments, cwd, env=None):
    done = subprocess.run(
        [ROTEIRO, *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, **(env or {})},
        capture_output=True,
        text=True,
        timeout=280,
        check=False,
    )
    assert "Traceback" not in done.stdout + done.stderr
    return Ended(done.returncode, done.stdout, done.stderr)


@contextmanager
def started(*arguments, cwd, env=None):
    """Start the command in a process group of its own, with both its streams going to `cwd`/log."""
    with (cwd / "log").open("w") as log:
        process = subprocess.Popen(
            [ROTEIRO, *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, **(env or {})},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def wait_for(condition, what, seconds=180, pause=0.05):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, f"gave up waiting for {what}"
        time.sleep(pause)
    return found


def latest_plan(out):
    return json.loads((Path(out) / "latest" / "plan.json").read_text(encoding="utf-8"))


def write_sheet(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def clients(count, seed=0, prefix="c", lat=-25.45, lon=-49.27, spread=0.02, **columns):
    """Return rows of made-up clients around a spot in Curitiba."""
    draw = random.Random(seed)
    return [
        {
            "id": f"{prefix}{number}",
            "name": f"Shop {prefix}{number}",
            "lat": round(lat + draw.uniform(-spread, spread), 6),
            "lon": round(lon + draw.uniform(-spread, spread), 6),
            **columns,
        }
        for number in range(1, count + 1)
    ]


def sales_force(reps, stops, days=DAYS):
    """Return a depot, and a cluster of clients for each rep and day."""
    rows = [DEPOT]
    for rep in range(reps):
        for number, day in enumerate(days):
            draw = random.Random(f"{rep}-{day}")
            lat, lon = -25.45 + draw.uniform(-0.1, 0.1), -49.27 + draw.uniform(-0.1, 0.1)
            prefix = f"{rep}-{number}-"
            rows += clients(stops, draw.random(), prefix, lat, lon, rep=f"Rep {rep + 1}", weekday=day)
    return rows
