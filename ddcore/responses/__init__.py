"""Events per stream, for any target and acceptance. Knows no experiment by name."""

from ddcore.checks import lookup
from ddcore.responses.base import Interaction
from ddcore.responses.electron import ELECTRON_INTERACTIONS
from ddcore.responses.nuclear import NUCLEAR_INTERACTIONS, SpinIndependent

__all__ = ["INTERACTIONS", "Interaction", "SpinIndependent"]

INTERACTIONS: dict[str, Interaction] = NUCLEAR_INTERACTIONS | ELECTRON_INTERACTIONS


def get_interaction(interaction: Interaction | str) -> Interaction:
    """Return the interaction of that name, or the interaction itself if given one."""
    if isinstance(interaction, Interaction):
        return interaction
    return lookup(interaction, INTERACTIONS, "interaction")
