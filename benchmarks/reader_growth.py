"""How a reader grows, from a file of the usual size to one of ten times that.

Time is the median CPU time of several readings, child processes included. Memory is the peak that Python and numpy
allocate in one reading, so the imports do not flatter the ratio.
"""

import os
import time
import tracemalloc

import numpy as np

HEADER = "| Reader | Usual size | Time | Memory | Time at 10× | Memory at 10× |\n|---|---|---|---|---|---|"


def cpu_s():
    return time.process_time() + sum(os.times()[2:4])


def seconds(read, times=1):
    start = cpu_s()
    for _ in range(times):
        read()
    return (cpu_s() - start) / times


def megabytes(read):
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth(read_usual, read_large):
    """The last four cells of a row under `HEADER`."""
    read_usual()
    # In turns, so that a machine whose speed drifts slows both alike.
    pairs = []
    while len(pairs) < 5 or np.sum(pairs) < 1:
        pairs.append((seconds(read_usual, 5), seconds(read_large)))
    times, memory = np.transpose(pairs), [megabytes(read) for read in (read_usual, read_large)]
    ratios = f"×{np.median(times[1] / times[0]):.1f} | ×{memory[1] / memory[0]:.1f}"
    return f"{1000 * np.median(times[0]):.3g} ms | {memory[0]:.1f} MB | {ratios}"
