"""`ddcore precompute`: rebuild the tables that are slow to compute."""

import argparse
import os
from functools import partial
from pathlib import Path
from typing import Any

from ddcore.errors import InputError


def register(commands: Any) -> None:
    """Add the subcommand."""
    summary = "rebuild the precomputed table of xenon's ionisation form factors"
    parser = commands.add_parser("precompute", help=summary, description=f"R{summary[1:]}.")
    parser.add_argument(
        "--output",
        type=Path,
        metavar="DIR",
        help="write into this directory, and leave the installed table as it is",
    )
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> None:
    from tqdm import tqdm

    from ddcore.responses import xenon_table

    folder = options.output or xenon_table.directory()
    _prepare(folder)
    table = xenon_table.build(partial(tqdm, desc="Xenon form factors", unit=" energies"))
    path = xenon_table.save(table, folder)
    print(f"Wrote {path} ({path.stat().st_size / 1e6:.2f} MB).")


def _prepare(folder: Path) -> None:
    """Refuse a directory that cannot take the table, before the time is spent on it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot use {folder} as a directory ({error.strerror}); name another with --output."
        ) from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write into {folder}; get permission, or use --output.")
