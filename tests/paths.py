"""Where the tests find their files."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SAMPLE = ROOT / "data" / "sample-week.csv"
CASES = ROOT / "tests" / "cases"
PUBLIC_DATA = ROOT.parent / "shared" / "data"


def public_file(name):
    """Return a file of other people's public data, or skip the test where it is absent."""
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"public data is absent: {name}")
    return path
