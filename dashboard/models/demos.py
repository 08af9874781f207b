"""Named states, each with what to notice. They are listed in demos.toml."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple


class Demo(NamedTuple):
    """Two sentences, and the controls that differ from a fresh page."""

    notice: str
    state: dict[str, Any]


@cache
def demos() -> dict[str, Demo]:
    """Return the demos by title, in the order of the menu."""
    entries = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {title: Demo(entry.pop("notice"), entry) for title, entry in entries.items()}
