"""The `ddcore` command. Each module here that defines `register` adds one subcommand."""

import argparse
import io
import os
import pkgutil
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from ddcore.errors import InputError, PhysicsWarning, SolverError
from ddcore.version import __version__


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one subcommand and return its exit status: 2 for bad input, 1 for other failures."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a legacy code page has no Δ
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", PhysicsWarning)
            warnings.showwarning = lambda message, *_, **__: _report("warning", message)
            options.run(options)
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, `head` say, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except (InputError, SolverError, OSError) as error:
        _report("error", error)
        return 2 if isinstance(error, InputError) else 1
    return 0


class _Parser(argparse.ArgumentParser):
    """The parser of the command, and so of each subcommand."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # argparse alone takes -1e-3 for an option.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        """Report a mistake in one line, where argparse would bury it under the usage."""
        _report("error", f"{message}; see `{self.prog} --help`.")
        raise SystemExit(2)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ddcore", description="Bracket dark-matter limits over all halos near a reference."
    )
    parser.add_argument("--version", action="version", version=f"ddcore {__version__}")
    commands = parser.add_subparsers(required=True, metavar="command")
    for found in pkgutil.iter_modules(__path__):
        module = import_module(f"{__name__}.{found.name}")
        if hasattr(module, "register"):
            module.register(commands)
    return parser


def _report(kind: str, message: object) -> None:
    print(f"ddcore: {kind}:", *str(message).splitlines(), file=sys.stderr)
