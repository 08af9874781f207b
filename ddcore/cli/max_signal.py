"""`ddcore max-signal`: the most events in one experiment that another's null result allows."""

import argparse
from typing import Any

from ddcore.analyses.signal import max_signal
from ddcore.cli.options import (
    add_cross_section,
    add_masses,
    add_shared,
    print_result,
    shared_arguments,
)


def register(commands: Any) -> None:
    """Add the subcommand."""
    parser = commands.add_parser(
        "max-signal",
        help="bound a signal in one experiment by the null result of another",
        description="Print as CSV the most events that one experiment can see while another sees "
        "nothing, over all halos within Δ of the reference. The defaults are the set-up of "
        "arXiv:2403.04959: ten times the null experiment's exposure, reverse KL, and 0.1c.",
    )
    for role, default in (("signal", "xenon1t-s2-2019-wide"), ("null", "sensei-2020-summed")):
        parser.add_argument(
            role, nargs="?", default=default, help=f"a name or a file (default: {default})"
        )
    add_masses(parser)
    add_cross_section(parser, default="as large as the null result allows")
    parser.add_argument(
        "--exposure-factor",
        type=float,
        default=10,
        metavar="FACTOR",
        help="scales the null experiment's exposure (default: 10)",
    )
    add_shared(parser, delta=True, divergence="reverse-kl", v_max="0.1c")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> None:
    result = max_signal(
        options.signal,
        options.null,
        options.masses,
        cross_section=options.cross_section,
        exposure_factor=options.exposure_factor,
        **shared_arguments(options),
    )
    print_result(result, options, {"weight": result.weights})
