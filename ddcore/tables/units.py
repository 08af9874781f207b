"""The units that tables come in, and finding them in a header."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from ddcore.checks import lookup
from ddcore.constants import LIGHT_SPEED_KM_S
from ddcore.errors import InputError
from ddcore.tables.sheet import Sheet

# Each unit's size in the package's own: km/s, keV, GeV and cm².
SPEED_UNITS = MappingProxyType({"km/s": 1.0, "m/s": 1e-3, "cm/s": 1e-5, "c": LIGHT_SPEED_KM_S})
ENERGY_UNITS = MappingProxyType({"keV": 1.0, "eV": 1e-3, "MeV": 1e3})
MASS_UNITS = MappingProxyType({"GeV": 1.0, "MeV": 1e-3, "keV": 1e-6, "eV": 1e-9, "TeV": 1e3})
CROSS_SECTION_UNITS = MappingProxyType(
    {
        "cm2": 1.0,
        "m2": 1e4,
        "barn": 1e-24,
        "mb": 1e-27,
        "nb": 1e-33,
        "pb": 1e-36,
        "fb": 1e-39,
        "ab": 1e-42,
        "zb": 1e-45,
    }
)

_PER_SECOND = r"(?: ?/ ?s(?:ec)?|[ _.]?s\^?-1|_s|_per_s)"
_SPELLINGS = {
    "km/s": rf"km{_PER_SECOND}|kms|kmps",
    "m/s": rf"m{_PER_SECOND}|mps",
    "cm/s": rf"cm{_PER_SECOND}",
    "c": r"v(?:_?min)? ?/ ?c|units? of c|\[c\]|"
    r"(?:v|v_?min|speed|velocity) ?(?:\(c\)|_c|in c)|^beta$|^β$",
    "cm2": r"cm(?:\^|\*\*)?2",
    "m2": r"m(?:\^|\*\*)2|(?<=[\[(_])m2",
    "barn": r"barns?",
    "pb": r"(?-i:pb)|picobarns?",
    "fb": r"fb|femtobarns?",
    "zb": r"zb|zeptobarns?",
    "ab": r"(?<=[\[(_])ab",
    "mb": r"(?-i:mb)",
    "nb": r"(?-i:nb)",
    "MeV": r"(?-i:MeV|mev|MEV)(?:nr|ee|r)?",
    "keV": r"kev(?:nr|ee|r)?",
    "eV": r"ev(?:nr|ee|r)?",
}
_MARKUP = re.compile(r"\\(?:mathrm|text|rm|,)|[${}\\]")
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_POWER_OF_TEN = re.compile(
    r"(?<![\d.])(?:10(?:\^|\*\*|(?=-))\(?|1(?:\.0*)?e)([+-]?\d{1,2})\)?[ *×]*$", re.I
)
_NUMBER_BEFORE = re.compile(r"[ =<>][\d.]+ ?$")
_QUANTITY = re.compile(r"\d[ *×]*[\[(]?$")


@dataclass(frozen=True)
class Unit:
    """A unit's name, and the factor that takes a column to the package's unit."""

    name: str
    factor: float


def stated_unit(
    sheet: Sheet, column: int, units: Mapping[str, float], given: str | None, option: str
) -> tuple[Unit | None, list[str]]:
    """Return the unit in the option, the column's name or the comments, if any, and remarks."""
    found = units_in(sheet.names[column], units, in_name=True)
    if not found:
        others = [name for name in sheet.names if not name.isdecimal()]
        lines = [line for line in sheet.notes.splitlines() if not _lists(line, others)]
        found = {unit for line in lines for unit in units_in(line, units, in_name=False)}
    if given is not None:
        if isinstance(given, str):
            spelt = given.translate(_PLAIN).replace("^", "").strip().lower()
            given = {name.lower(): name for name in units}.get(spelt, given)
        unit = Unit(given, lookup(given, units, option))
        agreeing = {other for other in found if other.name == given}
        if len(agreeing) == 1:  # with the header's power of ten
            return agreeing.pop(), []
        clash = ", ".join(sorted(other.name for other in found - agreeing))
        return unit, [f"Used {given} as told, although the file says {clash}."] if clash else []
    if len(found) > 1:
        names = " and ".join(sorted(unit.name for unit in found))
        raise InputError(f"The file mentions both {names}; set the option {option} to one of them.")
    return (found.pop() if found else None), []


def _lists(line: str, names: list[str]) -> bool:
    """Return whether a line is the header, whose units belong to other columns."""
    return len(names) > 2 and all(name in line for name in names)


def units_in(text: str, units: Mapping[str, float], *, in_name: bool) -> set[Unit]:
    """Return the units that a column's name, or else a comment, states."""
    text = _MARKUP.sub("", text).translate(_PLAIN)
    found = set()
    for name, size in units.items():
        pattern = rf"(?<![a-z])(?:{_SPELLINGS.get(name, name)})(?![a-z])"
        for match in re.finditer(pattern, text, re.IGNORECASE):
            before, after = text[: match.start()], text[match.end() :]
            power = _POWER_OF_TEN.search(before[-20:])
            scaled = power and (
                in_name or re.search(r"(?:[\[(]|of |in )[x×]? ?$", before[: -len(power[0])])
            )
            # "threshold 30 eV" and "mass [GeV]: 0.5" state a quantity, not a column's unit.
            is_quantity = _QUANTITY.search(before[-20:]) or re.match(r"\S{0,5} ?[:=] ?[\d.]", after)
            if power and scaled:
                found.add(Unit(name, size * 10.0 ** int(power[1])))
            elif not (_NUMBER_BEFORE.search(before[-20:]) if in_name else is_quantity):
                found.add(Unit(name, size))
    return found
