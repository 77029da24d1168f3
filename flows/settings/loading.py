"""Flags over the TOML file over the defaults, with errors that name the flag or key."""

import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from flows.settings import values
from flows.settings.model import Settings
from geo.errors import InputError

DEFAULT_FILE = Path("roteiro.toml")


def config_file(config: str | Path | None) -> Path | None:
    """Return the settings file in force, if any."""
    if config is not None:
        return Path(config).expanduser()
    return DEFAULT_FILE if DEFAULT_FILE.is_file() else None


def _anchored(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return the options with their relative paths taken from `folder`."""
    result = dict(options)
    for key in ("clients", "out", "cache", "streets"):
        value = result.get(key)
        names_no_file = key == "streets" and (value == "download" or "://" in str(value))
        if isinstance(value, str | Path) and not names_no_file:
            result[key] = str(folder / Path(value).expanduser())
    return result


def _given(flags: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    return _anchored({key: value for key, value in flags.items() if value is not None}, folder)


def portable(config: str | Path | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """Return the flow's arguments for these flags, with paths that hold in any working folder."""
    given, path = _given(flags, Path.cwd()), config_file(config)
    return {
        "clients": given.pop("clients", None),
        "out": given.pop("out", None),
        "config": str(path.absolute()) if path else None,
        "settings": given,
    }


def load_settings(config: str | Path | None = None, flags: Mapping[str, Any] | None = None) -> Settings:
    """Read and check the settings. A flag whose value is None was not given."""
    path = config_file(config)
    stored = _anchored(_read(path), path.parent) if path else {}
    given = _given(flags or {}, Path())
    merged = stored | given
    try:
        if "column" in stored and "column" in given:
            merged["column"] = values.columns(stored["column"]) | values.columns(given["column"])
        return Settings.model_validate(merged)
    except ValidationError as error:
        raise InputError("\n".join(_explain(problem, given, path) for problem in error.errors())) from None
    except ValueError as error:
        raise InputError(f"--column: {error}") from None


def _read(path: Path) -> dict[str, Any]:
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read the settings file {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    return {key.replace("-", "_"): value for key, value in table.items()}


def _explain(problem: ErrorDetails, given: Mapping[str, Any], path: Path | None) -> str:
    cause = problem["msg"].removeprefix("Value error, ")
    if not problem["loc"]:
        return cause
    key = str(problem["loc"][0])
    place = f"--{key.replace('_', '-')}" if key in given else f"{path}: {'.'.join(map(str, problem['loc']))}"
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(key, Settings.model_fields, n=1)
        cause = "there is no such setting" + (f"; did you mean {close[0]}?" if close else "")
        if isinstance(problem["input"], dict):
            cause += f" (a solver's parameters go under [parameters.{key}])"
    elif problem["type"] != "value_error":
        cause = f'{cause.replace("Input should", "it should")}, not "{problem["input"]}"'
    return f"{place}: {cause}"
