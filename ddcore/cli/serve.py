"""`ddcore serve`: the dashboard, through Panel's own server."""

import argparse
import os
import socket
import sys
from pathlib import Path
from typing import Any

from ddcore.checks import whole_number
from ddcore.errors import InputError


def register(commands: Any) -> None:
    """Add the subcommand."""
    parser = commands.add_parser(
        "serve",
        help="start the dashboard",
        description="Start the dashboard. Only this machine can reach it, unless --room is given.",
    )
    parser.add_argument("--port", type=int, default=5006, help="default: %(default)s")
    parser.add_argument("--show", action="store_true", help="open it in a browser")
    parser.add_argument(
        "--room",
        nargs="+",
        metavar="HOST",
        help="serve other machines, which reach this one under this name or IP address",
    )
    parser.add_argument(
        "--processes", type=int, help="default: 1, or one per core (at most 8) with --room"
    )
    parser.set_defaults(run=_run)


def panel_command(options: argparse.Namespace) -> list[str]:
    """Return the `panel serve` command that the options stand for."""
    port = whole_number(options.port, "--port", at_least=1, at_most=65535)
    can_fork = hasattr(os, "fork")
    processes = options.processes
    if processes is None:
        processes = min(os.cpu_count() or 1, 8) if options.room and can_fork else 1
    whole_number(processes, "--processes", at_least=1, at_most=64 if can_fork else 1)

    # Found by path: started in a checkout, Python sees the local ddcore/, which has no dashboard.
    package = Path(__file__).parents[1]
    app = (
        package / "dashboard" if (package / "dashboard").is_dir() else package.parent / "dashboard"
    )
    command = [sys.executable, "-m", "panel", "serve", str(app), "--warm", f"--port={port}"]
    command += [f"--address={_address(options)}", f"--num-procs={processes}"]
    for host in ["localhost", "127.0.0.1", *(options.room or [])]:
        name = host.removeprefix("http://").rstrip("/")
        command.append(f"--allow-websocket-origin={name if ':' in name else f'{name}:{port}'}")
    return command + ["--show"] * options.show


def _address(options: argparse.Namespace) -> str:
    return "0.0.0.0" if options.room else "127.0.0.1"


def _run(options: argparse.Namespace) -> None:
    command = panel_command(options)
    try:
        socket.create_server((_address(options), options.port)).close()
    except OSError as error:
        raise InputError(
            f"Port {options.port} cannot be used ({os.strerror(error.errno or 0)}); "
            "choose another with --port."
        ) from None
    host = options.room[0].removeprefix("http://").split(":")[0] if options.room else "localhost"
    print(f"The dashboard will be at http://{host}:{options.port}/ (Ctrl+C stops it).", flush=True)
    # The arrays are small: threads in the linear algebra would only fight the other processes.
    environment = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", **os.environ}
    os.execve(sys.executable, command, environment)
