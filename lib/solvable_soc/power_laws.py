"""Broad distributions: bin them logarithmically, and fit a power law by maximum likelihood."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, special

from solvable_soc import _checks
from solvable_soc._report import Report, Row
from solvable_soc.estimates import Estimate, Histogram

WIDEST_WINDOW = 10**7


class _LogHistogram(Histogram):
    @property
    def centres(self) -> NDArray[np.float64]:
        """The geometric mean of the least and the greatest value that each bin can hold."""
        last = self.edges[1:] - (self.edges.dtype.kind == "i")
        return np.sqrt(self.edges[:-1] * last.astype(float))


def log_histogram(
    values: ArrayLike, counts: ArrayLike | None = None, *, per_decade: int = 8
) -> Histogram:
    """Return a histogram of positive values whose bins widen geometrically.

    If all values are whole numbers then so are the edges, so that `Histogram.density` divides by
    the number of integers in a bin and estimates P(s) itself. The errors are those of
    independent samples.

    Parameters
    ----------
    values : array
        The samples, such as `Run.sizes`.
    counts : array, optional
        How often each value occurred, as in ``log_histogram(*run.size_counts)``.
    per_decade : int, default 8
        Bins in each factor of ten. Bins that would hold no integer are left out.

    Examples
    --------
    >>> histogram = log_histogram([1, 1, 2, 3, 4, 9], per_decade=3)
    >>> histogram.edges.tolist(), (6 * histogram.density).round(2).tolist()
    ([1, 2, 5, 10], [2.0, 1.0, 0.2])
    """
    samples, weights = _samples(values, counts)
    per_decade = _checks.whole("per_decade", per_decade, 1, 1000)
    first, last = (math.floor(per_decade * math.log10(x)) for x in (samples.min(), samples.max()))
    edges: NDArray[Any] = 10 ** (np.arange(first - 2, last + 3) / per_decade)
    if (samples % 1 == 0).all() and edges[-1] < 2**62:
        edges = np.unique(np.rint(np.append(edges, edges[-1] + 1)).astype(np.int64))
    lowest, highest = np.searchsorted(edges, [samples.min(), samples.max()], side="right")
    edges = edges[lowest - 1 : highest + 1]
    probability = np.histogram(samples, edges, weights=weights)[0] / weights.sum()
    variance = np.maximum(probability * (1 - probability), 0) / weights.sum()
    return _LogHistogram(edges, probability, np.sqrt(variance))


@dataclass(frozen=True, repr=False)
class PowerLawFit(Report):
    r"""The result of `fit_power_law`: :math:`P(s) \propto s^{-\tau} e^{-\lambda s}` on a window.

    Attributes
    ----------
    exponent : Estimate
        The exponent :math:`\tau`.
    inverse_cutoff : Estimate
        The rate :math:`\lambda`. It is negative if the data bend upwards, and exactly zero if
        no cutoff was fitted.
    window : tuple of int
        The least and the greatest value used.
    samples : int
        How many samples lie in the window.
    amplitude : float
        The constant that makes the law's weight in the window equal to the data's.
    p_value : float
        The chance of a misfit as large as this one if the law were true, from a χ² test on
        logarithmic bins. NaN if there are too few samples to tell.
    """

    exponent: Estimate
    inverse_cutoff: Estimate
    window: tuple[int, int]
    samples: int
    amplitude: float
    p_value: float

    def probability(self, s: ArrayLike) -> Any:
        """Return the fitted P(s), on the scale of a histogram of all the samples."""
        s = np.asarray(s, dtype=float)
        return self.amplitude * s**-self.exponent.value * np.exp(-self.inverse_cutoff.value * s)

    def _summary(self) -> tuple[str, list[Row]]:
        low, high = self.window
        return f"Power law fitted to {self.samples:,} samples from {low:,} to {high:,}", [
            ("exponent", self.exponent, "minus the slope on logarithmic axes"),
            ("inverse_cutoff", self.inverse_cutoff, "rate of the exponential decay"),
            ("p_value", f"{self.p_value:.2g}", "small if the law does not fit"),
        ]


def fit_power_law(
    values: ArrayLike,
    counts: ArrayLike | None = None,
    *,
    window: tuple[float, float],
    cutoff: bool = True,
) -> PowerLawFit:
    r"""Fit :math:`s^{-\tau} e^{-\lambda s}` to whole numbers by maximum likelihood.

    The law is normalized on the window, and samples outside it play no part. Errors come from
    the curvature of the likelihood, and assume independent samples. They do not cover the
    choice of window: move it, and see.

    Parameters
    ----------
    values, counts : array
        The samples, as for `log_histogram`.
    window : tuple of int
        The least and the greatest value to use, at most :math:`10^7` apart.
    cutoff : bool, default True
        If False, fit a pure power law.

    Examples
    --------
    >>> sizes = np.random.default_rng(1).zipf(1.5, 100_000)
    >>> fit_power_law(sizes, window=(1, 1000)).exponent.agrees_with(1.5)
    True
    """
    samples, weights = _samples(values, counts)
    if (samples % 1).any():
        raise ValueError("values must be whole numbers; the powerlaw package fits continuous data")
    if np.shape(window) != (2,):
        raise TypeError(f"window must be a pair, such as (30, 3000), not {window!r}")
    low = _checks.whole("the window's start", window[0], 1, 10**15)
    high = _checks.whole("the window's end", window[1], low + 2, low + WIDEST_WINDOW)
    inside = (low <= samples) & (samples <= high)
    seen = np.bincount((samples[inside] - low).astype(int), weights[inside], high - low + 1)
    if np.count_nonzero(seen) < 3:
        raise ValueError(f"fewer than three different values lie in {window}; widen the window")

    s, total = np.arange(low, high + 1.0), seen.sum()
    features = np.array([np.log(s), s] if cutoff else [np.log(s)])
    features -= (features @ seen / total)[:, None]
    scale = np.sqrt(features**2 @ seen / total)
    slopes, covariance, law = _maximize_likelihood(features / scale[:, None])
    found = [
        Estimate(float(slope / unit), math.sqrt(variance / total) / float(unit))
        for slope, variance, unit in zip(slopes, np.diag(covariance), scale, strict=True)
    ]
    tau, rate = found[0], found[1] if cutoff else Estimate(0.0, 0.0)
    with np.errstate(over="ignore"):
        shape = special.logsumexp(-tau.value * np.log(s) - rate.value * s)
        amplitude = float(total / weights.sum() * np.exp(-shape))
    p_value = _goodness_of_fit(s, seen, total * law, len(found))
    return PowerLawFit(tau, rate, (low, high), round(total), amplitude, p_value)


def _maximize_likelihood(features: NDArray[np.float64]) -> tuple[NDArray[Any], ...]:
    """Fit ``exp(-slopes @ features)`` to data in which each feature has mean zero.

    Minus the log-likelihood per sample is then the log of the norm, which is convex. Return the
    slopes, their covariance for one sample, and the fitted law.
    """

    def law(slopes: NDArray[np.float64]) -> NDArray[np.float64]:
        return special.softmax(-slopes @ features)

    def curvature(slopes: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.atleast_2d(np.cov(features, aweights=law(slopes), ddof=0))

    best = optimize.minimize(
        lambda slopes: special.logsumexp(-slopes @ features), np.ones(len(features)),
        jac=lambda slopes: -features @ law(slopes), hess=curvature,
        method="trust-exact", options={"gtol": 1e-7, "maxiter": 1000},
    )  # fmt: skip
    if np.abs(best.jac).max() > 1e-5:
        raise ValueError("the likelihood has no clear maximum; fit a window with more samples")
    return best.x, np.linalg.inv(curvature(best.x)), law(best.x)


def _goodness_of_fit(
    s: NDArray[np.float64], seen: NDArray[Any], expected: NDArray[np.float64], fitted: int
) -> float:
    bins = np.floor(20 * np.log(s / s[0]) / np.log((s[-1] + 1) / s[0])).astype(int)
    observed, predicted = np.bincount(bins, seen), np.bincount(bins, expected)
    enough = predicted >= 10
    freedom = enough.sum() - 1 - fitted
    misfit = ((observed - predicted)[enough] ** 2 / predicted[enough]).sum()
    return float(special.chdtrc(freedom, misfit)) if freedom > 0 else math.nan


def _samples(values: ArrayLike, counts: ArrayLike | None) -> tuple[NDArray[np.float64], ...]:
    samples = np.asarray(values, dtype=float)
    if samples.ndim != 1 or not samples.size or not (np.isfinite(samples) & (samples > 0)).all():
        raise ValueError(
            "values must be a one-dimensional array of positive, finite numbers; for a pair of "
            "values and counts, write a star before it"
        )
    weights = np.ones(samples.size) if counts is None else np.asarray(counts, dtype=float)
    if weights.shape != samples.shape or not (weights.min() >= 0 and 0 < weights.sum() < np.inf):
        raise ValueError("counts must give a count for each value: none negative, and not all zero")
    return samples, weights
