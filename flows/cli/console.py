"""Where commands print. It is apart from `terminal.py` so that `roteiro check` loads no publisher."""

from rich.console import Console


def console(*, stderr: bool = False) -> Console:
    """Return a console that interprets no markup, and wraps no path or message."""
    plain = Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
    if not plain.is_terminal:
        plain.width = 160
    return plain
