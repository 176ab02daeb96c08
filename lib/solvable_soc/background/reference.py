"""The three models in plain Python. These are the definitions that the kernels must match.

Each function makes one avalanche, changes the state in place, and returns the size and the
duration. A state is a flat list, row after row. `sites` supplies every random choice, as a
stream of indices into it, and ``neighbours(site)`` lists the sites that `site` touches.
"""

from collections.abc import Callable, Iterator

Neighbours = Callable[[int], list[int]]


def lattice_neighbours(side: int, periodic: bool) -> Neighbours:
    """Up, down, left and right. An open lattice has fewer neighbours at its edge."""

    def neighbours(site: int) -> list[int]:
        i, j = divmod(site, side)
        around = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]
        if not periodic:
            around = [(i, j) for i, j in around if 0 <= i < side and 0 <= j < side]
        return [i % side * side + j % side for i, j in around]

    return neighbours


def random_neighbours(n: int, sites: Iterator[int]) -> Neighbours:
    """The next `n` sites of the stream, whichever site asks."""
    return lambda _: [next(sites) for _ in range(n)]


def forest_fire(
    trees: list[bool], drive: int, neighbours: Neighbours, sites: Iterator[int]
) -> tuple[int, int]:
    """Plant and strike until lightning hits a tree, then let the fire burn out."""
    while True:
        for _ in range(drive):
            trees[next(sites)] = True
        seed = next(sites)
        if trees[seed]:
            break

    trees[seed] = False
    generation, size, duration = [seed], 0, 0
    while generation:
        children = []
        for parent in generation:
            for site in neighbours(parent):
                if trees[site]:
                    trees[site] = False
                    children.append(site)
        size, duration, generation = size + len(generation), duration + 1, children
    return size, duration


def zhang(
    z: list[float], alpha: float, neighbours: Neighbours, sites: Iterator[int]
) -> tuple[int, int]:
    """Add random amounts below 1/4 to random sites until one reaches 1, then relax."""
    while True:
        site = next(sites)
        z[site] += 0.25 * (next(sites) + 0.5) / len(z)  # a second site serves as a random number
        if z[site] >= 1:
            return relax(z, alpha, neighbours, [site], top=1.0)


def ofc(z: list[float], alpha: float, neighbours: Neighbours) -> tuple[int, int]:
    """Load all sites equally until the fullest reach the threshold, then relax.

    Instead of raising every site we lower the threshold to ``top = max(z)``, and the zero of
    energy with it. Afterwards a site's energy is its entry in `z` less ``top - 1``.
    """
    top = max(z)
    return relax(z, alpha, neighbours, [i for i, value in enumerate(z) if value == top], top)


def relax(
    z: list[float], alpha: float, neighbours: Neighbours, generation: list[int], top: float
) -> tuple[int, int]:
    """Topple `generation` and all that it sets off. A site is full at `top`, empty 1 below."""
    empty, size, duration = top - 1, 0, 0
    while generation:
        children = []
        for parent in generation:
            charge, z[parent] = alpha * (z[parent] - empty), empty
            for site in neighbours(parent):
                if z[site] < top <= z[site] + charge:
                    children.append(site)
                z[site] += charge
        size, duration, generation = size + len(generation), duration + 1, children
    return size, duration
