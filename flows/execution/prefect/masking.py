"""Keeping the passwords and keys in addresses away from Prefect, which stores and shows all parameters."""

import json
import os
from collections.abc import Mapping
from typing import Any, ParamSpec, TypeVar

from prefect import Flow
from prefect.context import FlowRunContext, TaskRunContext
from prefect.settings import get_current_settings

from flows.execution.prefect.server import server_for_this_program
from geo.errors import InputError
from geo.messages import Message
from geo.streets.extract import looks_like_extract
from geo.urls import HIDDEN, URL_OPTIONS, masked, seems_to_hold_key, without_password

P = ParamSpec("P")
R = TypeVar("R")

# `roteiro schedule` passes the unmasked addresses to each run in this variable, so none is written to disk.
_VARIABLE = "ROTEIRO_SCHEDULED_ADDRESSES"


def _masked_value(key: str, value: object) -> object:
    text = str(value)
    is_file = key == "streets" and looks_like_extract(text)
    if value is None or is_file or not (key in URL_OPTIONS or "://" in text):
        return value
    return masked(text) if isinstance(value, str) else HIDDEN


def _with_masks(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the flow's parameters as Prefect may see them."""
    settings = parameters.get("settings")
    if not isinstance(settings, Mapping):
        return dict(parameters)
    return {**parameters, "settings": {key: _masked_value(key, value) for key, value in settings.items()}}


def for_deployment(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return masked parameters, and put the unmasked addresses in the environment for this process's runs."""
    shown = _with_masks(parameters)
    whole = {key: value for key, value in parameters["settings"].items() if value != shown["settings"][key]}
    os.environ[_VARIABLE] = json.dumps(whole)
    return shown


def unmasked(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings with the whole address in the place of each masked one."""
    whole = json.loads(os.environ.get(_VARIABLE, "{}"))
    result = dict(settings)
    for key, value in settings.items():
        if isinstance(value, str) and (value == HIDDEN or value.endswith(f"/{HIDDEN}")):
            if key not in whole or masked(whole[key]) != value:
                raise InputError(
                    Message(
                        "the setting {key} is masked, and this process was not given the whole address. "
                        "Start the run with `roteiro schedule`, or put the address in the settings file",
                        key=key,
                    )
                )
            result[key] = whole[key]
    return result


def stored_secrets(stored_parameters: Mapping[str, Any]) -> list[Message]:
    """Warn of each password or key that a deployment's stored parameters contain."""
    return [
        Message(
            "Prefect has stored the password or key in the setting {key}. Move that address to the settings "
            "file, deploy again, and change the password or key.",
            key=key,
        )
        for key, value in (stored_parameters.get("settings") or {}).items()
        if key in URL_OPTIONS and isinstance(value, str) and "://" in value
        if without_password(value) != value or seems_to_hold_key(value)
    ]


class MaskingFlow(Flow[P, R]):
    """A flow whose function gets the whole addresses, while Prefect records them masked."""

    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        return _with_masks(super().serialize_parameters(parameters))

    def with_options(self, **options: Any) -> "MaskingFlow[P, R]":
        copy = super().with_options(**options)
        copy.__class__ = MaskingFlow  # Prefect makes a plain Flow.
        return copy  # type: ignore[return-value]

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if get_current_settings().api.url or FlowRunContext.get() or TaskRunContext.get():
            return super().__call__(*arguments, **named)
        # Prefect would start a temporary server of its own, open to every user and web page.
        with server_for_this_program():
            return super().__call__(*arguments, **named)
