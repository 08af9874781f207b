"""Problems for the solver's tests: plain ones, and seeded awkward ones."""

from typing import NamedTuple

import numpy as np
import pytest

from ddcore.solver import MEASURES, Vajda, distance, optimize

ALL_MEASURES = [*MEASURES.values(), *(Vajda(alpha) for alpha in (1, 1.01, 1.5, 20))]
every_measure = pytest.mark.parametrize("measure", ALL_MEASURES, ids=lambda measure: measure.label)
named_measures = pytest.mark.parametrize("measure", MEASURES.values(), ids=list(MEASURES))
both_senses = pytest.mark.parametrize("sense", ["min", "max"])


class Streams(NamedTuple):
    p: np.ndarray
    widths: np.ndarray
    positions: np.ndarray

    def optimize(self, response, measure, delta, **more):
        return optimize(response, self.p, divergence=measure, delta=delta, **self.cells, **more)

    def distance(self, weights, measure, **more):
        return distance(weights, self.p, divergence=measure, **self.cells, **more)

    @property
    def cells(self):
        return {"widths": self.widths, "positions": self.positions}


EIGHT = Streams(
    np.array([0.05, 0.2, 0.35, 0.25, 0.1, 0.04, 0.01, 0]),
    np.array([1, 1, 1, 1, 1, 1, 1, 2.0]),
    np.array([0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 8]),
)
EIGHT_RESPONSE = np.array([0, 0, 0, 0.5, 2, 5, 9, 14])


def halo(count, *, v0=220.0, fast_streams=0):
    """A boosted, cut Maxwellian, with empty streams up to 0.1c if asked."""
    top = 776.6
    edges = np.append(np.linspace(0, top, count + 1), np.geomspace(top, 3e4, fast_streams + 1)[1:])
    v = (edges[1:] + edges[:-1]) / 2
    nearest, furthest = np.minimum(np.abs(v - 232.6), 544), np.minimum(v + 232.6, 544)
    p = v * (np.exp(-((nearest / v0) ** 2)) - np.exp(-((furthest / v0) ** 2)))
    return Streams(p / p.sum(), np.diff(edges), v)


def threshold(streams, speed, power=2.0):
    return np.maximum(streams.positions - speed, 0) ** power / streams.positions


def awkward_streams(rng, count):
    kind = rng.integers(6)
    if kind < 2:
        return halo(count, v0=[220, 60][kind], fast_streams=rng.integers(2) * (count // 4))
    p = [
        np.ones(count),
        rng.random(count),
        10 ** rng.uniform(-20, 0, count),
        rng.integers(0, 4, count) * 1.0,
    ][kind - 2]
    p *= rng.random(count) < rng.choice([0.7, 1])
    p[0] += not p.any()
    widths = rng.uniform(0.5, 2, count) * 10 ** rng.uniform(-2, 2)
    return Streams(p / p.sum(), widths, np.cumsum(widths))


def awkward_responses(rng, streams):
    """Return one row of each awkward kind, with random signs and scales."""
    count = len(streams.p)
    u = np.arange(count) / count

    def rising():
        start = 1 - 10 ** rng.uniform(-2.5, 0)
        return np.maximum(u - start, 0) ** rng.uniform(0.3, 6) / (u + 0.01)

    rows = np.array(
        [
            rising(),
            rising() - rising() * 10 ** rng.uniform(-6, 6),
            10 ** (rng.uniform(5, 60) * (u - 1)),
            10 ** rng.uniform(-40, 0, count),
            rng.normal(size=count),
            rng.integers(0, 3, count),
            1 + rising() * 10 ** rng.uniform(-16, 0),
            np.exp(-(((u - rng.random()) / rng.uniform(0.02, 0.3)) ** 2)),
            np.full(count, rng.choice([0, 0.3])),
            streams.positions,
        ]
    )
    return rows * rng.choice([-1, 1], (len(rows), 1)) * rng.choice([1, 1e-45, 1e20], (len(rows), 1))


def awkward_radii(rng, measure, count):
    usual = rng.uniform(*np.log10(measure.delta_range), count)
    return 10 ** np.where(rng.random(count) < 0.6, usual, rng.uniform(-12, 6, count))


def tolerance(value, response):
    return 1e-6 * np.maximum(np.abs(value), 1e-12 * np.abs(response).mean(axis=-1))
