import re
import sys
import tomllib
from pathlib import Path

import pytest

from geo.errors import InputError
from geo.extras import require


@pytest.mark.parametrize(
    ("library", "extra"), [("osmium", "streets"), ("geopy", "geocode"), ("prefect_dask", "dask")]
)
def test_advice_installs_all_that_the_extra_holds(monkeypatch, library, extra):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    packages = [re.match(r"[\w-]+", line)[0] for line in project["project"]["optional-dependencies"][extra]]
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=f"^--option needs .* pip install {' '.join(packages)}$"):
        require(library, extra, "--option")
