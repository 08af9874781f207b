"""Options that several subcommands share, and the arguments that they stand for."""

import argparse
import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from ddcore.checks import Array
from ddcore.constants import LIGHT_SPEED_KM_S
from ddcore.errors import InputError
from ddcore.halos import SHM, Halo, load_halo
from ddcore.responses import INTERACTIONS, Interaction, SpinIndependent
from ddcore.solver import MEASURES, Measure, Vajda
from ddcore.tables.writing import to_csv

_NEGATIVE_NUMBER = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)


def add_command(
    commands: Any, name: str, summary: str, description: str
) -> argparse.ArgumentParser:
    """Add a subcommand that takes -1e-3 for a number, where argparse alone sees an option."""
    parser = commands.add_parser(name, help=summary, description=description)
    parser._negative_number_matcher = _NEGATIVE_NUMBER
    return parser


def add_masses(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    """Add --masses."""
    default = "" if required else " (default: the experiment's range)"
    parser.add_argument(
        "--masses",
        type=float,
        nargs="+",
        required=required,
        metavar="GEV",
        help=f"dark-matter masses{default}",
    )


def add_shared(
    parser: argparse.ArgumentParser, *, delta: bool, divergence: str = "kl", v_max: str = "none"
) -> None:
    """Add the options for the measure, the interaction, the reference halo and the streams."""
    parser.add_argument(
        "--weights", action="store_true", help="print the optimised speed distributions instead"
    )
    add = parser.add_argument_group("distance from the reference").add_argument
    add(
        "--divergence",
        default=divergence,
        metavar="NAME",
        help=f"{', '.join(MEASURES)} (default: {divergence})",
    )
    add("--alpha", type=float, help="the exponent of vajda, at least 1 (default: 3)")
    if delta:
        add("--delta", type=float, help="the largest distance Δ (default: the measure's own)")
    add(
        "--v-max",
        type=_speed,
        default=v_max,
        metavar="KM_S",
        help=f"add streams up to this speed: a number, up to 0.1c, or none (default: {v_max})",
    )
    add("--streams", type=int, default=500, metavar="N", help="speed cells (default: 500)")

    add = parser.add_argument_group("interaction").add_argument
    add(
        "--interaction",
        metavar="NAME",
        help=f"{', '.join(INTERACTIONS)} (default: the experiment's own)",
    )
    add("--mass-splitting-kev", type=float, metavar="KEV", help="for si; negative is exothermic")
    add("--mediator-mass-gev", type=float, metavar="GEV", help="for si (default: inf)")
    add("--neutron-ratio", type=float, metavar="RATIO", help="for si: fn/fp (default: 1)")

    add = parser.add_argument_group("reference halo").add_argument
    add("--density", type=float, default=0.3, metavar="GEV_CM3", help="(default: 0.3)")
    add("--v0", type=float, metavar="KM_S", help="of the SHM (default: 220)")
    add("--v-esc", type=float, metavar="KM_S", help="of the SHM (default: 544)")
    add(
        "--v-sun",
        type=float,
        nargs="+",
        metavar="KM_S",
        help="the Sun's speed or velocity, for the SHM or a file in the Galactic frame",
    )
    add("--halo", metavar="NAME_OR_FILE", help="another halo in place of the SHM")
    add("--kind", help="what the halo file holds: density, eta, sample or counts")
    add("--frame", help="the halo file's frame: solar or galactic")
    add("--columns", nargs="+", metavar="COLUMN", help="its columns, by name, or by number from 0")
    add("--unit", help="its unit of speed: km/s, m/s, cm/s or c")
    add("--block", type=int, metavar="N", help="which of its stacked tables, from 0")


def shared_arguments(options: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments that the options of `add_shared` stand for."""
    return {
        "divergence": _measure(options),
        "interaction": _interaction(options),
        "halo": _halo(options),
        **_given(options, "delta", "density", "streams", "v_max"),
    }


def print_result(result: Any, options: argparse.Namespace, weights: Mapping[str, Array]) -> None:
    """Print a result as CSV; with --weights, its distributions, one row per mass and stream."""
    if not options.weights:
        sys.stdout.write(result.to_csv())
        return
    masses = len(result.masses)
    columns = {
        "mass_gev": np.repeat(result.masses, len(result.speeds)),
        "speed_km_s": np.tile(result.speeds, masses),
        "width_km_s": np.tile(result.widths, masses),
        "reference_weight": np.tile(result.reference_weights, masses),
        **{name: values.ravel() for name, values in weights.items()},
    }
    sys.stdout.write(to_csv(columns, result.inputs))


def _speed(text: str) -> float | None:
    if text.lower() == "none":
        return None
    try:
        return float(text[:-1]) * LIGHT_SPEED_KM_S if text.endswith("c") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no speed; give km/s (2000), a share of c (0.1c), or none"
        ) from None


def _given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name, None)) is not None}


def _flags(given: Mapping[str, Any]) -> str:
    return ", ".join(f"--{name.replace('_', '-')}" for name in given)


def _measure(options: argparse.Namespace) -> Measure | str:
    if options.alpha is None:
        return options.divergence
    if options.divergence != "vajda":
        raise InputError("--alpha is the exponent of vajda; add --divergence vajda, or drop it.")
    return Vajda(options.alpha)


def _interaction(options: argparse.Namespace) -> Interaction | str | None:
    parameters = _given(options, "mass_splitting_kev", "mediator_mass_gev", "neutron_ratio")
    if not parameters:
        return options.interaction
    if options.interaction not in (None, "si"):
        raise InputError(
            f"Only the interaction si takes {_flags(parameters)}, not {options.interaction!r}."
        )
    return SpinIndependent(**parameters)


def _halo(options: argparse.Namespace) -> Halo:
    standard = _given(options, "v0", "v_esc")
    reading = _given(options, "kind", "frame", "columns", "unit", "block")
    v_sun = options.v_sun[0] if options.v_sun and len(options.v_sun) == 1 else options.v_sun
    if options.halo is None:
        if reading:
            raise InputError(f"Only a halo file takes {_flags(reading)}; name one with --halo.")
        return SHM(**standard, v_sun=v_sun)
    if standard:
        raise InputError(f"Give either --halo or the SHM's {_flags(standard)}, not both.")
    if len(reading.get("columns", ())) == 1:  # "--columns 1,2"
        reading["columns"] = reading["columns"][0]
    return load_halo(options.halo, v_sun=v_sun, **reading)
