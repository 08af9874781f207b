"""CPU time of what the sliders and the reader do with halos: python tests/benchmarks/halos.py."""

import io
import time

import numpy as np

from ddcore import SHM, eta_band, halo_distances
from ddcore.halos import CATALOGUE, StreamGrid, parse_halo


def seconds(work, repeats=1):
    start = time.process_time()
    for index in range(repeats):
        work(index)
    return (time.process_time() - start) / repeats


def new_weights(index):
    halo = SHM(v0=200 + index / 10)
    return StreamGrid(halo.top_speed).weights(halo)


def main():
    timings = {
        "catalogue and its distances, first use": seconds(lambda _: halo_distances(CATALOGUE)),
        "stream weights of a new SHM": seconds(new_weights, 200),
        "all distances from a new reference": seconds(
            lambda index: halo_distances(reference=SHM(v0=221 + index)), 20
        ),
        "band on eta, KL": seconds(lambda _: eta_band(), 20),
    }
    for what, spent in timings.items():
        print(f"{what}: {spent * 1e3:.2g} ms" if spent < 0.01 else f"{what}: {spent * 1e3:.0f} ms")

    file = io.BytesIO()
    np.savetxt(file, np.random.default_rng(0).normal(0, 156, (1_000_000, 3)))
    data = file.getvalue()
    ours = seconds(lambda _: parse_halo(data, name="sample", frame="galactic"))
    plain = seconds(lambda _: np.loadtxt(io.BytesIO(data)))
    print(
        f"a million particles ({len(data) / 1e6:.0f} MB): {ours:.1f} s, "
        f"{ours / plain:.1f} times numpy.loadtxt"
    )


if __name__ == "__main__":
    main()
