"""The steps from plain Python to the tuned kernel, as the appendix on speed describes them.

Each function runs the model with n = 4 on the energies `z`, fills `sizes` with one avalanche
after another, and returns the number of sites that it touched.
"""

import random
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit, uint64

from solvable_soc.simulation.compiling import bits, prefetch
from solvable_soc.simulation.stream import AHEAD, BLOCK, draw

NEIGHBOURS = 4
Rules = tuple[float, float, float, int, int]  # alpha, the two thresholds, the drive and n


def plain(z: Any, rules: Rules, sizes: Any) -> int:
    """The loop as one would first write it. It runs with or without numba."""
    alpha, critical, active, drive, n = rules
    touches = 0
    for k in range(len(sizes)):
        while True:
            for _ in range(drive):
                site = int(random.random() * len(z))
                if z[site] < critical:
                    z[site] = 1 - alpha
            seed, touches = int(random.random() * len(z)), touches + drive + 1
            if z[seed] >= critical:
                break
        z[seed], queue, head = 1.0, [seed], 0
        while head < len(queue):
            parent, head = queue[head], head + 1
            charge, z[parent] = alpha * z[parent], 0.0
            for _ in range(n):
                site = int(random.random() * len(z))
                if z[site] < active <= z[site] + charge:
                    queue.append(site)
                z[site] += charge
        sizes[k], touches = head, touches + n * head
    return touches


def in_blocks(
    ahead: int = 0, branches: bool = True, unrolled: bool = False
) -> Callable[[Any, Rules, Any, Any, np.uint64], int]:
    """Return a loop that draws its sites in blocks. numba treats the options as constants."""
    index: Any = uint64 if unrolled else np.int64  # a signed index is checked for being negative

    @njit
    def run(z: Any, rules: Rules, sizes: Any, queue: Any, key: np.uint64) -> int:
        alpha, critical, active, drive, n = rules
        n, ring = NEIGHBOURS if unrolled else n, queue.size - 1
        stream = np.empty(BLOCK + ahead, np.uint32)
        draw(stream, key, uint64(0), z.size)
        drawn = used = head = tail = done = 0
        while done < sizes.size:
            if used + drive + n >= BLOCK:
                drawn, used = drawn + used, 0
                draw(stream, key, uint64(drawn), z.size)
            if head == tail:
                for i in range(used, used + drive + 1):
                    if ahead:
                        prefetch(z, stream[index(i + ahead)])
                    site = stream[index(i)]
                    if i == used + drive:
                        if z[site] >= critical:
                            z[site], queue[0], head, tail = 1.0, site, 0, 1
                    elif branches:
                        if z[site] < critical:
                            z[site] = 1 - alpha
                    else:
                        stable = np.float64(z[site] < critical)
                        z[site] = (1 - stable) * z[site] + stable * (1 - alpha)
                used += drive + 1
                continue
            while head < tail and used + n <= BLOCK:
                parent = queue[index(head & ring)]
                charge, z[parent] = alpha * z[parent], 0.0
                for i in range(n):
                    if ahead:
                        prefetch(z, stream[index(used + i + ahead)])
                    site = stream[index(used + i)]
                    old = z[site]
                    z[site] = old + charge
                    if unrolled:
                        queue[index(tail & ring)], threshold = site, bits(active)
                        tail += int(bits(old + charge) >= threshold) - int(bits(old) >= threshold)
                    elif not branches:
                        queue[index(tail & ring)] = site
                        tail += int(old + charge >= active) - int(old >= active)
                    elif old < active <= old + charge:
                        queue[index(tail & ring)], tail = site, tail + 1
                used, head = used + n, head + 1
            if head == tail:
                sizes[done], done = tail, done + 1
        return drawn + used

    return run


@njit
def floor(z: Any, touches: int, key: np.uint64, touch: bool = True) -> int:
    """Draw random sites and add one to each. Without `touch`, do next to nothing but draw."""
    stream = np.empty(BLOCK + AHEAD, np.uint32)
    blocks = touches // BLOCK
    for block in range(blocks):
        draw(stream, key, uint64(block * BLOCK), z.size)
        for i in range(BLOCK if touch else 1):
            prefetch(z, stream[uint64(i + AHEAD)])
            z[stream[uint64(i)]] += 1.0
    return blocks * BLOCK
