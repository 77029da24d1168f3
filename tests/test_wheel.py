import os
import subprocess
import sys
import zipfile

from tests.command import latest_plan
from tests.paths import ROOT


def test_the_wheel_runs_the_sample_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    assert {path.name.split("-")[0] for path in (tmp_path / "site").iterdir()} == {
        "geo",
        "solvers",
        "flows",
        "roteiro",
    }

    script = "import flows.cli, flows.settings.sample as s; print(s.sample_week()); flows.cli.main()"
    command = [
        sys.executable,
        "-c",
        script,
        "run",
        "--no-track",
        "--solvers",
        "quick-insertion",
        "--lang",
        "pt",
    ]
    env = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    printed = subprocess.check_output(command, cwd=tmp_path, env=env, text=True)
    assert printed.startswith(str(tmp_path / "site"))
    assert len(latest_plan(tmp_path / "outputs")["routes"]) == 5
