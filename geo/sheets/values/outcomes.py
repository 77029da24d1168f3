"""Parsing what came of a visit."""

import re
from functools import lru_cache
from typing import Literal

from geo.sheets.values.cells import LONGEST_VALUE, words
from geo.sheets.values.flags import yes_or_no
from geo.visit_log import VisitOutcome

Outcome = VisitOutcome | Literal["pending"]
"""`pending`: the visit is only scheduled."""

MADE = (
    r"(?:visit|realiz|efetu|efectu|execut|ejecut|finaliz|complet)ad[oa]|(?:conclu|atend|cumpl|cumpr)id[oa]"
    r"|feit[oa]|hech[oa]|efec?tiv[oa]|visited|completed?|done|made|finished|held|attended|successful"
)
MISSED = (
    rf"(?:nao|not?|sem|sin) (?:foi |fue |se )?(?:{MADE}|visit(?:a|o|ou)?|show|atendimento|compareceu)"
    r"|missed|noshow|unvisited|skipped|cancell?(?:ed|ad[oa])|(?:re(?:agend|marc|program)|adi|anul)ad[oa]"
    r"|rescheduled|postponed|ausente|absent|perdid[oa]|faltou|(?:nao|no) encontrado"
)
_CLOSED = r"fechad[oa]|cerrad[oa]|closed|shut"
# Whether or not anything was sold, there was a visit. `Pedido fechado` is not a closed shop.
_ABOUT_A_SALE = re.compile(
    rf"\b(?:^(?:pedido|ven[dt]a|negocio|deal) (?:{_CLOSED})|(?:(?:sem|com|sin|con|no|with|without) )?"
    rf"(?:pedido|ven[dt]a|compra|order|sale)s?(?: (?:nao |no |not )?(?:{MADE}|cancell?\w+))?"
    r"|closed (?:won|lost)|(?:nao )?(?:comprou|vendeu|positivad[oa])|(?:im)?produc?tiv[oae])\b"
)
_FILLER = re.compile(r"^(?:\d+ |[b-z] )?(?:(?:cliente?|customer|visita?) )?")
# The first that matches wins. Words for a visit count only at the start, and with no negation after them.
_SPELLINGS: dict[Outcome, str] = {
    "closed": rf".*\b(?:{_CLOSED})",
    "missed": rf".*\b(?:{MISSED})",
    "visited": rf"(?:{MADE}|visita?$|ok|sucesso|success|exitos[oa])(?!.*\b(?:nao|not|no?$))",
    "pending": r"(?:agend|program|planej|plane|planific)ad[oa]|previst[oa]|pendi?ente|(?:em )?abi?ert[oa]"
    r"|(?:a|por) (?:realizar|visitar)|(?:nao|no) iniciad[oa]|scheduled|planned|pending|open|not started",
}


def _named(text: str) -> Outcome | None:
    plain = _ABOUT_A_SALE.sub("visited", _FILLER.sub("", " ".join(words(text[:LONGEST_VALUE]))))
    return next(
        (one for one, spellings in _SPELLINGS.items() if re.match(rf"(?:{spellings})\b", plain)), None
    )


@lru_cache(maxsize=4096)
def read_outcome(text: str, header: str) -> Outcome | None:
    """Return a cell's outcome, or None. `Sim` is a visit under `Visitado`, and none under `Cancelada`."""
    is_yes, asked = yes_or_no(text), _named(re.sub(r"(?i)\(?\b[sy]\w* ?/ ?n\w*\)?", "", header))
    if not text:
        # In a column of tick marks, an empty cell is no visit.
        return "pending" if asked == "visited" else None
    # Under `Status`, 1 or F may be a code for anything.
    if is_yes is None or not (asked or text[1:] or text.lower() in "syn"):
        return _named(text)
    if asked in ("missed", "closed"):
        return asked if is_yes else "visited"
    return "visited" if is_yes else "missed"
