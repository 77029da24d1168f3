"""The language of a command's errors, which must be known even where its settings are wrong."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flows.cli.ending import translate_with
from flows.settings import config_file


def choose_language(config: Path | None, flags: Mapping[str, Any]) -> None:
    """Have errors told in the language of --lang, or else of the settings file."""
    if (flags.get("lang") or _stored_language(config)) == "pt":
        # It brings the records of a whole plan, which would slow the start of every command.
        from flows.locale.translating import catalogue

        translate_with(catalogue("pt"))


def _stored_language(config: Path | None) -> object:
    """A file that cannot be read names none. Loading the settings then says what is wrong with it."""
    path = config_file(config)
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig")).get("lang") if path else None
    except (OSError, ValueError):
        return None
