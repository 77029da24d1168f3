import tomllib
from importlib.resources import files

import pytest

from flows.publish.words import words
from geo.clients import WEEKDAYS
from solvers.registry import SOLVERS


def test_both_languages_have_the_same_formats():
    formats = tomllib.loads((files("flows") / "locale/formats.toml").read_text(encoding="utf-8"))
    assert formats["en"].keys() == formats["pt"].keys()
    assert tuple(formats["en"]["weekdays"]) == tuple(formats["pt"]["weekdays"]) == tuple(WEEKDAYS)


def test_every_solver_has_a_name_for_people():
    assert [name for name in SOLVERS if words("pt").solver(name) == name] == []
    assert words("en").solver("annealing+3opt") == "Simulated annealing + 3-opt"


@pytest.mark.parametrize(
    ("method", "arguments", "english", "portuguese"),
    [
        ("km", [12_345.6], "12.3 km", "12,3 km"),
        ("km", [999.7], "1.0 km", "1,0 km"),
        ("km", [-0.2], "0 m", "0 m"),
        ("km", [-3_015_400], "−3,015 km", "−3.015 km"),
        ("percent", [0.4417], "44.2%", "44,2%"),
        ("money", [12.5, "$"], "$12.50", "$ 12,50"),
        ("money", [-1234.5, "R$"], "−R$ 1,234", "−R$ 1.234"),
        ("duration", [3599], "1 h 00 min", "1 h 00 min"),
        ("duration", [20], "20 s", "20 s"),
        ("clock", [25 * 3600 + 659], "01:10 +1d", "01:10 +1d"),
        ("date", ["2031-05-04T06:00:00-03:00"], "4 May 2031", "4 de mai. de 2031"),
    ],
)
def test_formats(method, arguments, english, portuguese):
    texts = [getattr(words(lang), method)(*arguments).replace("\xa0", " ") for lang in ("en", "pt")]
    assert texts == [english, portuguese]


def test_plurals():
    assert [words("pt").stops(n) for n in (1, 0, 1200)] == ["1 parada", "0 paradas", "1.200 paradas"]
