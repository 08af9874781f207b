"""`ddcore distances`: how far halos lie from the reference."""

import argparse
import sys
from typing import Any

from ddcore.analyses.distances import halo_distances
from ddcore.analyses.paper_table import paper_table, range_notes
from ddcore.cli.options import add_command
from ddcore.errors import InputError
from ddcore.halos import CATALOGUE, SHM, Halo, Table, load_halo
from ddcore.tables import FRAMES, KINDS, SPEED_UNITS

_FILE_OPTIONS = ("kind", "frame", "columns", "unit", "v_sun", "block")


def register(commands: Any) -> None:
    """Add the subcommand."""
    parser = add_command(
        commands,
        "distances",
        "tabulate how far halos lie from the reference",
        "Print as CSV a row for each halo of the catalogue and then for each FILE, with a column "
        "per measure. A divergent distance is inf.",
    )
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="a table of f(v) or η(v_min), or a sample")
    add("--reference", metavar="NAME_OR_FILE", help=f"{', '.join(CATALOGUE)} (default: shm)")
    add("--no-cut", action="store_true", help="integrate past the smaller top speed, as balls do")
    add("--paper", action="store_true", help="compare with Table 2 of arXiv:2403.04959 instead")
    add = parser.add_argument_group(
        "how to read the files (default: as each one shows)"
    ).add_argument
    add("--kind", help=", ".join(KINDS))
    add("--frame", help=", ".join(FRAMES))
    add("--columns", nargs="+", metavar="COLUMN", help="by name, or by number from 0")
    add("--unit", help=f"of speed: {', '.join(SPEED_UNITS)}")
    add(
        "--v-sun",
        type=float,
        nargs="+",
        metavar="KM_S",
        help="the Sun's velocity or speed, for the Galactic frame (default: 11.1 232.24 7.25)",
    )
    add("--block", type=int, metavar="N", help="which of several stacked tables, from 0")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> None:
    given = {name: value for name in _FILE_OPTIONS if (value := getattr(options, name)) is not None}
    for name in ("columns", "v_sun"):  # "--columns 1,2" and a bare speed
        if len(given.get(name, ())) == 1:
            given[name] = given[name][0]
    if options.paper:
        if given or options.files or options.reference or options.no_cut:
            raise InputError("--paper prints a fixed table; give it no file and no other option.")
        sys.stdout.write(paper_table().to_csv())
        return
    reference_name = options.reference or "shm"
    if given and all(name in CATALOGUE for name in [*options.files, reference_name]):
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in given)
        raise InputError(f"Only a file takes {flags}; name one, before the options.")
    reference = _load(reference_name, given)
    own = [_load(file, given) for file in options.files if file not in CATALOGUE]
    table = halo_distances([*CATALOGUE, *own], reference=reference, cut=not options.no_cut)
    is_table_2 = reference == SHM() and table.cut
    sys.stdout.write(table.to_csv(notes=range_notes() if is_table_2 else None))


def _load(name_or_path: str, options: dict[str, Any]) -> Halo:
    halo = load_halo(name_or_path, **({} if name_or_path in CATALOGUE else options))
    if isinstance(halo, Table):
        print(f"ddcore: read {halo.description}", file=sys.stderr)
    return halo
