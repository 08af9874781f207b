"""Writing an experiment as a file of the current format."""

from __future__ import annotations

import dataclasses
import textwrap
from typing import TYPE_CHECKING, Any

import tomli_w

from ddcore.experiments.counting import CountingRule, Likelihood, MaxEvents, Poisson
from ddcore.experiments.detector import Detector, Efficiency
from ddcore.responses import INTERACTIONS, Interaction

if TYPE_CHECKING:
    from ddcore.experiments.experiment import Experiment

FORMAT_VERSION = 1
ENERGY_SUFFIXES = {"nuclear": "kev", "electron": "ev"}
# The keys of a [counting] table are the fields of its rule.
RULES: dict[str, Any] = {"poisson": Poisson, "likelihood": Likelihood, "max-events": MaxEvents}


def write_experiment(experiment: Experiment) -> str:
    """Return TOML text with every curve inlined and every number to full precision."""
    unit, detector = ENERGY_SUFFIXES[experiment.recoil], experiment.acceptance
    has_edges = detector.bin_edges != Detector.bin_edges
    head = {
        "format_version": FORMAT_VERSION,
        "name": experiment.name,
        "label": experiment.label,
        "source": experiment.source or None,
        "caveat": experiment.caveat or None,
        "recoil": experiment.recoil,
        "target": experiment.target,
        "exposure_kg_day": experiment.exposure_kg_day,
        "interaction": _interaction(experiment.interaction),
        "mass_range_gev": experiment.mass_range,
        "trusted_range_gev": experiment.trusted_range,
        f"bin_edges_{unit}": detector.bin_edges if has_edges else None,
        "bin_efficiency": detector.bin_efficiency,
        f"resolution_{unit}": detector.resolution or None,
        f"true_range_{unit}": detector.true_range,
    }
    factors = (_lines(_efficiency(each, unit)) for each in detector.efficiencies)
    tables = [f"[[efficiency]]\n{lines}" for lines in factors]
    tables.append("[counting]\n" + _lines(_counting(experiment.counting)))
    return "\n".join([_lines(head), *tables])


def _interaction(interaction: Any) -> str | dict[str, Any]:
    plain: Interaction = INTERACTIONS[interaction.name]
    if interaction == plain:
        return plain.name
    return {"name": plain.name, **dataclasses.asdict(interaction)}


def _efficiency(factor: Efficiency, unit: str) -> dict[str, Any]:
    return {
        "element": factor.element,
        "energy": "measured" if factor.measured else None,
        "interpolation": "log-log" if factor.log_log else None,
        f"knots_{unit}" if isinstance(factor.curve, tuple) else "value": factor.curve,
    }


def _counting(rule: CountingRule) -> dict[str, Any]:
    name, kind = next((name, kind) for name, kind in RULES.items() if isinstance(rule, kind))
    return {"rule": name} | {
        field.name: getattr(rule, field.name) for field in dataclasses.fields(kind)
    }


def _lines(table: dict[str, Any]) -> str:
    return "".join(
        f"{key} = {_value(value)}\n" for key, value in table.items() if value is not None
    )


def _value(value: Any) -> str:
    """Format one value; tomli_w alone would spend four lines on each knot."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, tuple):
        if isinstance(value[0], tuple):
            return "[\n" + "".join(f"    {_value(knot)},\n" for knot in value) + "]"
        items = ", ".join(map(_value, value))
        if len(items) <= 72:
            return f"[{items}]"
        wrapped = textwrap.fill(items, 92, break_on_hyphens=False)
        return f"[\n{textwrap.indent(wrapped, '    ')},\n]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return tomli_w.dumps({"x": value}).removeprefix("x = ").rstrip("\n")
