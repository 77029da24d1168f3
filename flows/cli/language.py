"""The language of a command's errors, which must be known even where its settings are wrong."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flows.cli.exiting import translate_with
from flows.settings.loading import config_file, read_file


def choose_language(config: Path | None, flags: Mapping[str, Any]) -> None:
    """Translate errors into the language of --lang, or else of the settings file."""
    if (flags.get("lang") or _stored_language(config)) == "pt":
        # This imports `flows.result`, which would slow the start of every command.
        from flows.locale.translating import catalogue

        translate_with(catalogue("pt"))


def _stored_language(config: Path | None) -> object:
    """Return the settings file's `lang`. If the file is unreadable, `load_settings` reports that later."""
    path = config_file(config)
    try:
        return read_file(path).get("lang") if path else None
    except ValueError:
        return None
