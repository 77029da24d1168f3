"""The Jinja environment behind every page and XML file. It escapes all that it prints."""

import re
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from flows.publish import navigation, paths, verdicts
from flows.publish.words import words

_ILLEGAL_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(template: str, lang: str, **values: object) -> str:
    """Fill a file of `templates/`, in which `t` is the language's `Words`."""
    text = _environment(lang).get_template(template).render(values)
    # XML has no way to write these characters, not even escaped.
    return text if template.endswith(".html") else _ILLEGAL_IN_XML.sub(" ", text)


@cache
def _asset(name: str) -> Markup:
    return Markup((files("flows.publish") / "assets" / name).read_text(encoding="utf-8"))


@cache
def _environment(lang: str) -> Environment:
    environment = Environment(
        loader=PackageLoader("flows.publish"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.globals.update(
        t=words(lang),
        asset=_asset,
        verdicts=verdicts,
        href=paths.href,
        waze=navigation.waze,
        google_maps=navigation.google_maps,
    )
    return environment
