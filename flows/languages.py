"""Translations of warnings and reasons: one TOML file per source, from English template to translation."""

import tomllib
from functools import cache
from importlib.resources import files


@cache
def catalogue(lang: str) -> dict[str, str]:
    """Return every translation into `lang`. English needs none."""
    folder = files("flows") / "locale" / lang
    entries: dict[str, str] = {}
    for file in folder.iterdir() if folder.is_dir() else ():
        entries |= tomllib.loads(file.read_text(encoding="utf-8"))
    return entries
