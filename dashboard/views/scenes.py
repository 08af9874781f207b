"""What each view shows, given its results: charts, a sentence and small print."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ddcore.checks import whole_number
from ddcore.solver import MEASURES

from ..figures.chart import Chart
from ..figures.distributions import band_distributions
from ..figures.halos import eta_chart, halo_chart
from ..figures.journal import render
from ..figures.limits import limit_chart
from ..figures.numbers import charts_to_csv
from ..figures.robustness import escape_distribution, map_chart
from ..figures.signal import signal_chart, signal_distribution
from ..models.state import State
from . import distances, sentences
from .browser import asset

Results = Mapping[str, Any]


@dataclass(frozen=True)
class Scene:
    """All text is plain, except `html`."""

    charts: tuple[Chart, ...] = ()
    sentence: str = ""
    intro: str = ""
    warnings: tuple[str, ...] = ()
    small_print: tuple[str, ...] = ()
    html: str = ""
    sliders: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # for NumberBox
    more_tables: Mapping[str, Callable[[], str]] = field(default_factory=dict)

    @property
    def tables(self) -> list[str]:
        """The names of the CSV files that hold the numbers on show."""
        return [*dict.fromkeys(chart.kind for chart in reversed(self.charts)), *self.more_tables]

    def to_figure(self, suffix: str, zoom: Mapping[int, Any], plot: int | None = None) -> bytes:
        """Return a file of all charts as zoomed, or of one alone, without its mark at a mass."""
        if plot is None:
            return render(self.charts, suffix, zoom=zoom)
        chart = self.charts[whole_number(plot, "plot", at_least=0, at_most=len(self.charts) - 1)]
        if chart.cursor is not None:
            chart = replace(chart, cursor=None, markers=())
        return render([chart], suffix, zoom={0: zoom[plot]} if plot in zoom else {})

    def to_csv(self, table: str) -> str:
        """Return one of `tables`."""
        if table in self.more_tables:
            return self.more_tables[table]()
        return charts_to_csv([chart for chart in self.charts if chart.kind == table])


def scene_for(state: State, results: Results) -> Scene:
    """Return the scene of the view on show."""
    return _SCENES[state.view](state, results)


def _limits(state: State, results: Results) -> Scene:
    band, at_mass = results["band"], results["at_mass"]
    halos = {state.halo_for(entry): each for entry, each in results["halo_limits"].items()}
    limits = limit_chart(
        band,
        nested=results["nested"],
        others=results["others"],
        halos=halos,
        published=results["published"],
        at_mass=at_mass,
    )
    small_print = sentences.of_recasts([each.experiment for each in (band, *results["others"])])
    small_print.append(sentences.of_gap("Conservative edge", band.gap))
    if band.experiment.counting.bins > 1:
        small_print.append("The aggressive edge is attained, but not proven to be the lowest.")
    small_print += sentences.of_overburden(at_mass)
    sliders = _mass_slider(band, *results["others"])
    if not sliders["mass"]["span"][0] / 1.01 <= state.mass <= sliders["mass"]["span"][1] * 1.01:
        small_print.insert(0, "This mass lies outside the plot.")
    if known := results["distances"]:
        flags = [(halo, distances.flag(known, row)) for row, halo in enumerate(known.halos)]
        if flagged := [f"{halo.label} {flag}" for halo, flag in flags if flag and halo in halos]:
            small_print.append(f"{distances.FLAGS} Here: {', '.join(flagged)}.")
    shapes = band_distributions(at_mass, nested=results["nested_at_mass"], log=state.scale == "log")
    return Scene(
        charts=(shapes, limits),
        sentence=sentences.of_limit(at_mass),
        intro="Of all halos within Δ of the Standard Halo Model (SHM), the conservative one "
        "weakens the limit most, and the aggressive one tightens it most." * (state.halo == "shm"),
        warnings=_notes(band, *results["others"]),
        small_print=tuple(small_print),
        sliders=sliders,
    )


def _measures(state: State, results: Results) -> Scene:
    charts = []
    for name, band in results["bands"].items():
        nested = results["nested"][name]
        if state.panels == "distributions":
            charts.append(band_distributions(band, nested=nested, log=state.scale == "log"))
            continue
        curves = results["halo_limits"].get(name, {})
        halos = {state.halo_for(entry): each for entry, each in curves.items()}
        chart = limit_chart(band, nested=nested, halos=halos, at_mass=results["at_mass"][name])
        title = f"{band.experiment.label} recast, {band.measure.label}: {band.measure.formula}"
        charts.append(replace(chart, title=title, y=replace(chart.y, quantity="Cross section")))
    bands = list(results["bands"].values())
    return Scene(
        charts=tuple(charts),
        sentence=sentences.of_measures(results["at_mass"]),
        warnings=_notes(*bands),
        small_print=(
            *sentences.of_recasts([bands[0].experiment]),
            *[distances.FLAGS_IN_SHORT] * bool(results["halo_limits"]),
        ),
        sliders=_mass_slider(*bands) if state.panels == "limits" else {},
    )


def _halos(state: State, results: Results) -> Scene:
    eta, known, log = results["eta"], results["distances"], state.scale == "log"
    column = [measure.name for measure in known.measures].index(state.divergence)
    inside = int((known.values[:, column] <= state.delta).sum())
    charts = (
        halo_chart(known.halos, family=results["family"], log=log),
        eta_chart(eta, known.halos, log=log),
    )
    return Scene(
        charts=charts,
        sentence=sentences.of_eta(eta, inside, len(known.halos)),
        warnings=_notes(results["family"]),
        small_print=(distances.FLAGS,),
        html=distances.table(known, state.divergence, state.delta),
        more_tables={"distances": known.to_csv},
    )


def _signal(state: State, results: Results) -> Scene:
    signal, at_mass = results["signal"], results["at_mass"]
    small_print = sentences.of_recasts([signal.signal, signal.null])
    return Scene(
        charts=(
            signal_distribution(at_mass, log=state.scale == "log"),
            signal_chart(signal, claim=state.claim, at_mass=at_mass),
        ),
        sentence=sentences.of_signal(signal, at_mass, state.claim),
        warnings=_notes(signal),
        small_print=(*small_print, sentences.of_gap("Upper bound", signal.gap)),
        sliders=_mass_slider(signal),
    )


def _robustness(state: State, results: Results) -> Scene:
    plane, point = results["plane"], results["point"]
    return Scene(
        charts=(
            escape_distribution(point, log=state.scale == "log"),
            map_chart(plane, point=point),
        ),
        sentence=f"{sentences.of_escape(point)} {point.comparison()}",
        intro="Click a model. Colours give the least Δ that saves it; a line marks where that "
        "equals a known halo's distance, and is not that halo's limit.",
        warnings=_notes(plane),
        small_print=(*sentences.of_breakdown(point), *sentences.of_recasts(plane.experiments)),
        sliders={
            **_mass_slider(plane),
            "cross_section": {
                "span": plane.cross_sections[[0, -1]],
                "auto": point.cross_section[0],
            },
        },
    )


def _method(state: State, _: Results) -> Scene:
    rows = "".join(
        f"<tr><th>{each.label}</th><td class='formula'>{each.formula}</td>"
        f"<td>{each.description}</td></tr>"
        for each in MEASURES.values()
    )
    return Scene(html=asset("method.html").replace("<!-- measures -->", rows))


def _notes(*results: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(note for result in results for note in result.notes))


def _mass_slider(*results: Any) -> dict[str, dict[str, Any]]:
    masses = np.concatenate([each.masses for each in results])
    return {"mass": {"span": (masses.min(), masses.max())}}


_SCENES: dict[str, Callable[[State, Results], Scene]] = {
    "limits": _limits,
    "measures": _measures,
    "halos": _halos,
    "signal": _signal,
    "robustness": _robustness,
    "method": _method,
}
