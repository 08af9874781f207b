"""The unit of the speeds in a halo's file."""

from ddcore.errors import InputError
from ddcore.tables.sheet import Sheet
from ddcore.tables.units import SPEED_UNITS, Unit, stated_unit

# Narrower than the factor between any two units, so at most one fits.
_GALACTIC_KM_S = (50, 2000)
_SLOWEST_LIKELY_KM_S = 5


def speed_unit(
    sheet: Sheet, column: int, given: str | None, typical: float
) -> tuple[Unit, list[str]]:
    """Return the given or stated unit, or else the one that makes `typical` a Galactic speed."""
    unit, remarks = stated_unit(sheet, column, SPEED_UNITS, given, "unit")
    choose = f"set the option unit to one of {', '.join(SPEED_UNITS)}, or check the option columns"
    if unit is not None:
        if given is None and typical * unit.factor < _SLOWEST_LIKELY_KM_S:
            raise InputError(
                f"The file says {unit.name}, but speeds of about {typical:.3g} {unit.name} are too "
                f"slow for a halo; {choose}."
            )
        return unit, remarks
    low, high = _GALACTIC_KM_S
    for name, size in SPEED_UNITS.items():
        if low <= typical * size <= high:
            remark = f"Took the speeds to be in {name}, from their size."
            return Unit(name, size), [] if size == 1 else [remark]
    raise InputError(
        f"The file states no unit, and speeds of about {typical:.3g} are not those of a Galactic "
        f"halo in any; {choose}."
    )
