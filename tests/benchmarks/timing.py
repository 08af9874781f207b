"""CPU time, for the benchmarks."""

import time


def least_time(call, repeats):
    """Return the seconds of the quickest of several calls, after one that warms the caches."""
    call()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)
