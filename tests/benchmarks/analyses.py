"""CPU time of the analyses with warm response caches, and the accuracy of their two shortcuts.

Run: OPENBLAS_NUM_THREADS=1 python tests/benchmarks/analyses.py [speed] [aggressive] [map] [streams]
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from timing import least_time

import ddcore
from ddcore.experiments import EXPERIMENTS
from ddcore.solver import MEASURES

sys.path.insert(0, str(Path(__file__).parents[1]))
from second_methods import best_of_random_climbs

CRESST, LZ = "cresst-iii-2019", "lz-2022"
BINNED = [CRESST, CRESST, LZ, "xenon1t-2018", "sensei-2020"]
XENON = [LZ, "xenon1t-2018", "pandax-4t-2021"]
MIXED = [LZ, "xenon1t-2018", CRESST]


def speed():
    numbers = np.random.default_rng(0).random((100, 500))
    unit = least_time(partial(np.exp, numbers), 200)
    paper = {"divergence": "reverse-kl", "exposure_factor": 10, "v_max": 29979}
    cases = {
        "bracket, CRESST-III": partial(ddcore.bracket, CRESST),
        "bracket, LZ": partial(ddcore.bracket, LZ),
        "bracket, PICO-60": partial(ddcore.bracket, "pico-60-2019"),
        "bracket, CRESST-III, one mass": partial(ddcore.bracket, CRESST, 1),
        "max_signal, the paper's set-up": partial(
            ddcore.max_signal, "xenon1t-s2-2019-wide", "sensei-2020-summed", **paper
        ),
        "escape, LZ, one point": partial(ddcore.escape, LZ, 10, 3e-46),
        "map, LZ": partial(ddcore.robustness_map, LZ),
        "map, three xenon experiments": partial(ddcore.robustness_map, XENON),
        "map, CRESST-III": partial(ddcore.robustness_map, CRESST),
        "map, LZ, XENON1T and CRESST-III": partial(ddcore.robustness_map, MIXED),
    }
    print(f"{'':34}{'ms':>8}  np.exp passes over 100 × 500")
    for name, work in cases.items():
        taken = least_time(work, 1 if name.startswith("map") else 15)
        print(f"{name:34}{1e3 * taken:8.1f}{taken / unit:8.0f}")


def aggressive(settings=400):
    random, shortfalls = np.random.default_rng(1), []
    for _ in range(settings):
        measure = MEASURES[random.choice(list(MEASURES))]
        band = ddcore.bracket(
            str(random.choice(BINNED)),
            divergence=measure,
            delta=np.exp(random.uniform(*np.log(measure.delta_range))),
            v_max=random.choice([None, None, 1500, 29979]),
            streams=100,
        )
        for index in random.choice(np.flatnonzero(np.isfinite(band.aggressive)), 5):
            shortfalls.append(1 - best_of_random_climbs(band, index) / band.aggressive[index])
    shortfalls = np.array(shortfalls)
    print(
        f"Aggressive edge against climbs from every bin and 24 random starts, {len(shortfalls)} "
        f"cases: {(shortfalls > 1e-4).sum()} short by over 1e-4, at most by {shortfalls.max():.1e}"
    )


def map_accuracy():
    random, errors = np.random.default_rng(2), []
    for experiments in (LZ, CRESST):
        for divergence in MEASURES:
            options = {"divergence": divergence, "streams": 200}
            plane = ddcore.robustness_map(experiments, **options)
            rows, columns = random.choice(np.argwhere(plane.distance > 0), 100).T
            exact = ddcore.escape_distance(
                experiments, plane.masses[columns], plane.cross_sections[rows], **options
            )
            errors.extend(abs(plane.distance[rows, columns] / exact - 1))
    median, most, worst = np.quantile(errors, [0.5, 0.99, 1])
    print(f"Map, {len(errors)} points: median {median:.2%}, 99% {most:.2%}, worst {worst:.2%}")


def streams():
    print(
        "Greatest change from 500 to 2,000 streams, within a factor 100 of the reference (beyond)"
    )
    for name in EXPERIMENTS:
        for measure in MEASURES:
            coarse = ddcore.bracket(name, divergence=measure)
            fine = ddcore.bracket(name, coarse.masses, divergence=measure, streams=2000)
            parts = []
            for edge in ("conservative", "aggressive"):
                before, after = getattr(coarse, edge), getattr(fine, edge)
                finite = np.isfinite([before, after, coarse.reference]).all(axis=0)
                change = abs(after[finite] / before[finite] - 1)
                near = abs(np.log10(before[finite] / coarse.reference[finite])) < 2
                within, beyond = (change[rows].max(initial=0) for rows in (near, ~near))
                parts.append(f"{edge} {within:.2%} ({beyond:.1%})")
            print(name, measure, *parts)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ddcore.PhysicsWarning)
    parts = {"speed": speed, "aggressive": aggressive, "map": map_accuracy, "streams": streams}
    for name in sys.argv[1:] or parts:
        parts[name]()
