"""Where settings come from. Flags win over what the page saved, and that over the TOML file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from flows.settings import values

# Pairs of settings that cannot go together, each with what tells that their values clash.
_CLASHES: dict[tuple[str, str], Callable[[Any, Any], object]] = {
    ("vehicles", "max_vehicles"): lambda exactly, at_most: str(exactly) != "1" and at_most,
    ("reps", "territories"): lambda reps, territories: reps and not territories,
    ("rebalance", "territories"): lambda rebalance, territories: territories and not rebalance,
}
ENTANGLED = frozenset(key for pair in _CLASHES for key in pair)


@dataclass(frozen=True)
class SettingLayers:
    """The settings as they were typed."""

    path: Path | None = None
    stored: Mapping[str, Any] = field(default_factory=dict)
    given: Mapping[str, Any] = field(default_factory=dict)
    saved: Mapping[str, Any] = field(default_factory=dict)
    """None takes back the file's value."""

    def merged(self) -> dict[str, Any]:
        """Return each setting from the highest layer that has it. Raises ValueError for a bad `column`."""
        merged = {**self.stored, **self.saved, **self.given}
        merged = {key: value for key, value in merged.items() if value is not None}
        layers = [self.stored, self.saved, self.given][self.saved.get("column", {}) is None :]
        columns = [layer["column"] for layer in layers if layer.get("column") is not None]
        if len(columns) > 1:
            merged["column"] = {key: text for one in columns for key, text in values.columns(one).items()}
        for pair, clash in _CLASHES.items():
            lower, higher = sorted(pair, key=self._rank)
            is_the_pages = not self.saved.keys().isdisjoint(pair) and self._rank(lower) < self._rank(higher)
            if is_the_pages and lower in merged and clash(*map(self._typed, pair)):
                del merged[lower]
                if lower == "territories":
                    merged |= {"reps": self.given.get("reps")}
        if "reps" in self.given and self.stored.get("territories"):
            merged["territories"] = True
        return merged

    @property
    def saved_in_force(self) -> tuple[str, ...]:
        """Return the saved settings that no flag overrules."""
        merged = self.merged()
        kept = (key for key, value in self.saved.items() if value is None or key in merged)
        return tuple(sorted(key for key in kept if key == "column" or key not in self.given))

    def _typed(self, key: str) -> Any:
        default = {"vehicles": 1, "rebalance": True}.get(key)
        value = {**self.stored, **self.saved, **self.given}.get(key)
        return default if value is None else value

    def _rank(self, key: str) -> int:
        layers = enumerate((self.stored, self.saved, self.given))
        return max((rank for rank, layer in layers if key in layer), default=-1)
