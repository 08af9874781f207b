"""What the reader understood of a file."""

from dataclasses import dataclass

KINDS = ("density", "eta", "sample", "counts")
FRAMES = ("solar", "galactic")


class Doubt(str):
    """A remark on something that may well make the result wrong; `load_halo` warns of it."""

    __slots__ = ()


@dataclass(frozen=True)
class Reading:
    """How a table was read, so that a user can check it and correct it with an option.

    Attributes
    ----------
    available : tuple of str
        The name of every column; its number from 0, as text, where the file gives none.
        Each works in `columns=`.
    columns : tuple of str
        The columns that were used, in their order.
    kind : str
        One of `KINDS` for a halo; otherwise "efficiency" or "limit".
    unit : str
        The unit that `unit=` sets: of the speeds, the energies or the cross sections.
    rows : int
        Number of rows that were used.
    frame : str or None
        A halo's frame in the file, one of `FRAMES`.
    mass_unit : str or None
        A limit's unit of mass.
    total : float or None
        A halo's integral in the file's own normalisation, or its number of particles.
    blocks : int
        Number of tables stacked in the file, of which `block=` chooses one.
    remarks : tuple of str
        Whatever was assumed, skipped or repaired, a sentence each.
    """

    available: tuple[str, ...]
    columns: tuple[str, ...]
    kind: str
    unit: str
    rows: int
    frame: str | None = None
    mass_unit: str | None = None
    total: float | None = None
    blocks: int = 1
    remarks: tuple[str, ...] = ()

    def __str__(self) -> str:
        facts = [
            f"{self.kind} from column{'s' * (len(self.columns) > 1)} {', '.join(self.columns)}",
            f"{self.rows} rows",
            f"in {self.mass_unit} and {self.unit}" if self.mass_unit else f"in {self.unit}",
        ]
        if self.frame:
            facts.append(f"{self.frame} frame")
        if self.total is not None:
            facts.append(f"total {self.total:.6g} before normalising")
        return " ".join(["; ".join(facts) + ".", *self.remarks])
