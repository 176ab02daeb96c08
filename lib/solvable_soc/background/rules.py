"""Which background model to run, and what follows from its parameters alone."""

from dataclasses import dataclass

from solvable_soc.simulation.driver import MIN_LEAK


@dataclass(frozen=True)
class Rules:
    """The name of a model's function, its drive or alpha, and its number of neighbours."""

    name: str
    parameter: float
    n: int

    def check(self, shape: tuple[int, ...]) -> None:
        """Refuse rules that make no sense on a state of this shape: square or flat."""
        if len(shape) == 2 and self.n != 4:
            raise ValueError(
                f"a square lattice has n = 4, not {self.n}; for random neighbours, give `sites`"
            )
        if self.name == "forest_fire":
            return
        if len(shape) == 2 and not 0 < self.parameter <= 1 / 4:
            raise ValueError(
                f"alpha must be above 0 and at most 1/4, not {self.parameter}: beyond that a "
                "toppling creates energy"
            )
        if len(shape) == 1 and not 0 < self.n * self.parameter <= 1 - MIN_LEAK:
            raise ValueError(
                f"alpha must be above 0 and below 1/{self.n}, with a leak of at least "
                f"{MIN_LEAK:g}, not {self.parameter}: random neighbours have no edge at which to "
                "lose energy, so an avalanche might never end"
            )

    def memory(self, shape: tuple[int, ...]) -> float:
        """Return a rule of thumb for the system's memory, in topplings or burnt trees per site."""
        if self.name == "forest_fire":
            return 1
        alpha, leak = self.parameter, 1 - self.n * self.parameter
        longest = shape[0] / 8 if len(shape) == 2 else 100
        memory = 1 + min(0.1 / max(leak, 1e-9), longest)
        if self.name == "ofc" and len(shape) == 2 and leak > 0:  # order creeps in from the edge
            memory += min(longest**2 * (0.2 / max(alpha, 0.01)) ** 3, 10_000)
        return memory
