"""A halo from its name."""

from os import PathLike

from ddcore.checks import lookup
from ddcore.halos.base import Halo
from ddcore.halos.catalogue import CATALOGUE


def load_halo(name_or_path: Halo | str | PathLike[str]) -> Halo:
    """Return the catalogue's halo of that name; a `Halo` comes back unchanged."""
    if isinstance(name_or_path, Halo):
        return name_or_path
    return lookup(name_or_path, CATALOGUE, "halo")
