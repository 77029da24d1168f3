"""The sample week: 127 made-up clients in Curitiba."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def sample_week() -> Path:
    """Return the sample's file: in the project's `data/`, or the copy that the wheel carries."""
    shipped = _PACKAGE / "data" / "sample-week.csv"
    return shipped if shipped.is_file() else _PACKAGE.parent / "data" / "sample-week.csv"


def is_sample(path: Path) -> bool:
    """Tell whether a file is the sample week, wherever it was copied to."""
    sample = sample_week()
    try:
        return path.stat().st_size == sample.stat().st_size and path.read_bytes() == sample.read_bytes()
    except OSError:
        return False
