"""The halos of the literature."""

from collections.abc import Mapping

from ddcore.halos.base import Halo
from ddcore.halos.maxwellian import SHM

CATALOGUE: Mapping[str, Halo] = {
    "shm": SHM(),
    "shm-2021": SHM(238, name="shm-2021", label="SHM 2021", source="arXiv:2105.00599"),
}
