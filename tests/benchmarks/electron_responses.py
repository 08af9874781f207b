"""Time the electron responses: a cold matrix, a warm one, one new mass, and direct quadrature.

Run it with OPENBLAS_NUM_THREADS=1 python tests/benchmarks/electron_responses.py
"""

import sys
import time
from pathlib import Path

import numpy as np

from ddcore.constants import MAX_SPEED_KM_S
from ddcore.experiments import EXPERIMENTS

sys.path.insert(0, str(Path(__file__).parents[1]))
from electron_helpers import direct_silicon, direct_xenon

SPEEDS = np.append(np.linspace(1, 776, 500), np.geomspace(800, MAX_SPEED_KM_S, 100))
DIRECT = {"Si": direct_silicon, "Xe": direct_xenon}


def seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def main():
    print("100 masses × 600 streams      cold      warm  one mass  direct ÷ warm")
    for name, experiment in EXPERIMENTS.items():
        if experiment.recoil != "electron":
            continue
        rates, detector = experiment.interaction.rates, (experiment.target, experiment.acceptance)
        masses = np.geomspace(*experiment.mass_range, 100)
        cold, warm = (seconds(rates, *detector, masses, SPEEDS) for _ in range(2))
        one = min(seconds(rates, *detector, np.array([0.3]), SPEEDS) for _ in range(5))
        # Direct quadrature gives one value for each of the three interactions.
        direct = seconds(DIRECT[experiment.target], experiment.acceptance, 0.3, 600) / 3
        ratio = direct * masses.size * SPEEDS.size * experiment.counting.bins / warm
        print(f"{name:24}{cold:8.2f} s{warm:8.2f} s{one * 1e3:7.1f} ms{ratio:15.0f}")


if __name__ == "__main__":
    main()
