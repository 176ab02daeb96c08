"""Pruessner and Jensen's solvable non-conservative model of self-organized criticality.

Describe a `Model`, then `simulate` it on a finite system or `solve` it for an infinite one.
"""

from solvable_soc._version import __version__
from solvable_soc.estimates import Estimate, Histogram, RunWarning, block_mean
from solvable_soc.model import Model
from solvable_soc.simulation.driver import simulate
from solvable_soc.simulation.run import Ledger, Run
from solvable_soc.simulation.system import site_stream
from solvable_soc.theory.distribution import Distribution
from solvable_soc.theory.fixed_point import ConvergenceError, GridWarning, solve
from solvable_soc.theory.iteration import Iteration, iterate
from solvable_soc.theory.solution import Solution

__all__ = [
    "ConvergenceError",
    "Distribution",
    "Estimate",
    "GridWarning",
    "Histogram",
    "Iteration",
    "Ledger",
    "Model",
    "Run",
    "RunWarning",
    "Solution",
    "__version__",
    "block_mean",
    "iterate",
    "simulate",
    "site_stream",
    "solve",
]
