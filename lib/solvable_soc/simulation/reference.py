"""The model in plain Python. This is the definition that the tuned kernel must match."""

from collections.abc import Iterator

from solvable_soc.model import Model


def avalanche(model: Model, z: list[float], sites: Iterator[int]) -> tuple[int, int]:
    """Drive, trigger and relax the energies `z` in place; return the size and the duration.

    `sites` supplies every random choice, as a stream of indices into `z`.
    """
    while True:
        for _ in range(int(model.drive)):
            site = next(sites)
            if z[site] < model.critical_threshold:
                z[site] = 1 - model.alpha
        seed = next(sites)
        if z[seed] >= model.critical_threshold:
            break

    z[seed] = 1.0
    generation, size, duration = [seed], 0, 0
    while generation:
        children = []
        for parent in generation:
            charge, z[parent] = model.alpha * z[parent], 0.0
            for _ in range(model.n):
                site = next(sites)
                if z[site] < model.active_threshold <= z[site] + charge:
                    children.append(site)
                z[site] += charge
        size, duration = size + len(generation), duration + 1
        generation = children
    return size, duration
