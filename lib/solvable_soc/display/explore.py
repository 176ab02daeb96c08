"""An explorer for each chapter. Every move of a slider runs the library afresh.

The systems are small and the grids coarse, so that the answer comes at once.
"""

import math
import warnings
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure

import solvable_soc as soc
from solvable_soc.display.explorer import Explorer, Slider
from solvable_soc.display.plots import bands, peak, points
from solvable_soc.display.style import ACTIVE, CRITICAL, FAINT, INK, SERIES, STABLE, panels

_ALPHA = Slider("α", (0.07, 0.09, 0.12, 0.15, 0.18, 0.19, 0.21, 0.22, 0.23, 0.24), 0.22)
_DRIVE = Slider("drive 1/θ", (1, 2, 5, 10, 20, 50, 100), 10)
_GRID = 2048


def forest_fire() -> Explorer:
    """Vary the drive of a forest on a square lattice, and see its patches and its fires."""

    def draw(drive: int) -> Figure:
        fires = min(50_000, 1_500_000 // drive)
        run = soc.forest_fire(side=200, drive=drive, fires=fires, rng=1, warn=False)
        fig, left = _beside_sizes(run)
        left.imshow(run.trees, cmap=ListedColormap(["white", CRITICAL]), interpolation="nearest")
        left.set(xticks=[], yticks=[], title=f"density {run.density.value:.2f}")
        return fig

    alt = "A map of the trees in a forest, beside the distribution of the sizes of its fires."
    return Explorer(draw, alt, drive=Slider("drive 1/θ", (1, 3, 10, 30, 100, 300, 1000), 100))


def zhang() -> Explorer:
    """Open a leak in Zhang's model, and see whether a larger lattice has larger avalanches."""

    def draw(leak: float, side: int) -> Figure:
        run = soc.zhang(alpha=(1 - leak) / 4, side=side, avalanches=8000, rng=1, warn=False)
        fig, left = _beside_sizes(run, largest=1e4)
        left.hist(run.energies.ravel(), 40, range=(0, 1), density=True, color=SERIES[0])
        left.set(xlabel="energy $z$", ylabel="$P(z)$", title=f"mean energy {run.mean_z.value:.2f}")
        return fig

    alt = "The peaked distribution of energy in Zhang's model, beside that of its avalanche sizes."
    leak = Slider("leak 1 − 4α", (0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3), 0.01)
    return Explorer(draw, alt, leak=leak, side=Slider("side L", (6, 12, 24, 48), 48))


def model() -> Explorer:
    """Vary the leak and the drive, and see the avalanches and the energies that they leave."""

    def draw(alpha: float, drive: int) -> Figure:
        run = _short_run(alpha, drive, sites=30_000)
        fig, (above, below) = panels(2, height=4.4)
        above.vlines(np.arange(300), 0.7, run.sizes[:300], color=ACTIVE, linewidth=0.9)
        above.set(yscale="log", ylim=(0.7, 1e5), xlabel="avalanche number", ylabel="size $s$")
        above.set_title(f"leak {run.model.leak:.0%}, mean size {run.mean_size.value:,.0f}")
        bands(below, alpha)
        below.hist(
            run.energies, 100, range=(0, 1), histtype="stepfilled", log=True, color=SERIES[0]
        )
        below.set(xlim=(0, 1), ylim=(1, 1e5), xlabel="energy $z$", ylabel="sites")
        return fig

    alt = "The sizes of 300 consecutive avalanches, above a histogram of the sites' energies."
    return Explorer(draw, alt, alpha=_ALPHA, drive=_DRIVE)


def classes() -> Explorer:
    """Vary the leak and the drive, and see how the classes make up the distribution of energy."""

    def draw(alpha: float, drive: float) -> Figure:
        solution = soc.solve(soc.Model(alpha, drive), grid=_GRID)
        fig, ax = panels()
        bands(ax, alpha)
        for k in range(1, solution.model.m + 1):
            q = solution.Q(k).histogram(250, atoms=False)
            ax.stairs(solution.p_zero * q.density, q.edges, fill=True, color=SERIES[k % 2])
            style = {"color": SERIES[k % 2], "transform": ax.get_xaxis_transform(), "ha": "center"}
            ax.text(min((k + 0.2) * alpha, 0.98), 0.92, f"$Q_{{{k}}}$", **style)
        peak(ax, 0, solution.p_zero, height=0.8)
        peak(ax, 1 - alpha, solution.g, height=0.8)
        ax.set(xlim=(-0.06, 1), ylim=(0, 1.2 * ax.get_ylim()[1]))
        ax.set(xlabel="energy $z$", ylabel="$P(z)$", title=f"$p_c$ = {solution.p_c:.3f}")
        return fig

    alt = "The distribution of energy as a row of humps, one for each class, and two δ-peaks."
    return Explorer(draw, alt, alpha=_ALPHA, drive=_DRIVE)


def fixed_point() -> Explorer:
    """Step through the paper's iteration, and damp it where it will not settle."""

    def draw(alpha: float, damping: float, step: int) -> Figure:
        record = soc.iterate(soc.Model(alpha, 100), 61, damping=damping, grid=_GRID)
        edges = np.linspace(1, 1 / (1 - alpha), 41)
        density = np.histogram(record.z, edges, weights=record.active[step], density=True)[0]
        fig, (left, right) = panels(1, 2, height=3.2)
        left.stairs(density, edges, fill=True, color=ACTIVE)
        left.set(xlabel="energy $z$", ylabel="$C(z)$", title=f"after {step} steps")
        right.semilogy(np.maximum(record.residuals, 1e-12), color=INK)
        right.axvline(step, color=ACTIVE)
        right.set(ylim=(3e-13, 5), xlabel="step", ylabel="residual")
        return fig

    alt = "The distribution C(z) at one step of the iteration, beside the residual at every step."
    damping, step = Slider("damping", (0, 0.2, 0.4, 0.6, 0.8), 0), Slider("step", range(61), 3)
    return Explorer(draw, alt, alpha=_ALPHA, damping=damping, step=step)


def limits() -> Explorer:
    """Take α from the forest fire, over the plateaus and cliffs, to the edge of conservation."""

    def draw(alpha: float, drive: float) -> Figure:
        solution = soc.solve(soc.Model(alpha, drive), grid=_GRID)
        fig, axes = panels(1, 2, height=3.2, width_ratios=[2, 1])
        for ax, name in zip(axes, "PC", strict=True):
            bands(ax, alpha, top=1.35)
            histogram = getattr(solution, name).histogram(200 if name == "P" else 50)
            ax.stairs(histogram.probability, histogram.edges, fill=True, color=INK)
            ax.set(xlabel="energy $z$", ylabel=f"${name}(z)$: share in each bin")
        axes[0].set(xlim=(-0.02, 1), ylim=(0, 0.27))
        axes[1].set(xlim=(0.99, 1.35), ylim=(0, 1.03))
        axes[0].set_title(f"$p_c$ = {solution.p_c:.3f}, $g$ = {solution.g:.3f}")
        return fig

    alt = "The energies of the resting sites, beside the energies with which sites topple."
    alphas = 0.02, 0.045, 0.07, 0.1, 0.12, 0.15, 0.18, 0.19, 0.198, 0.2, 0.205, 0.22, 0.24, 0.245
    drive = Slider("drive 1/θ", (1, 10, 100, math.inf), math.inf)
    return Explorer(draw, alt, alpha=Slider("α", alphas, 0.07), drive=drive)


def branching() -> Explorer:
    """Raise the drive, and see the exact distributions of size and duration become power laws."""

    def draw(alpha: float, drive: float) -> Figure:
        solution = soc.solve(soc.Model(alpha, drive), grid=_GRID)
        x = np.arange(1, 701)
        fig, axes = panels(1, 2, height=3.2, sharey=True)
        laws: tuple[Any, Any] = soc.size_distribution, soc.duration_distribution
        for ax, law, name, power in zip(axes, laws, ("size", "duration"), (1.5, 2), strict=True):
            ax.loglog(x, law(solution, x.size), color=INK)
            ax.loglog(x, 3.0 / x**power, "--", color=FAINT)
            ax.set(ylim=(1e-8, 3), xlabel=name, title=f"dashed: slope −{power}")
        axes[0].set_ylabel("probability")
        fig.suptitle(f"branching ratio σ = {1 - 1 / solution.mean_size:.5f}")
        return fig

    alt = "The exact distributions of size and duration, beside lines of slope −3/2 and −2."
    drive = Slider("drive 1/θ", (0.1, 0.3, 1, 3, 10, 30, 100, math.inf), 1)
    return Explorer(draw, alt, alpha=_ALPHA, drive=drive)


def exponents() -> Explorer:
    """Move the window of a fit over one simulated sample, with and without a cutoff in the law."""
    sizes = soc.simulate(soc.Model(0.18, 5), 3e5, avalanches=300_000, rng=1).size_counts

    def draw(start: int, factor: int) -> Figure:
        window = start, start * factor
        s = np.geomspace(*window)
        fig, ax = panels()
        ax.axvspan(*window, color=FAINT, alpha=0.15, linewidth=0)
        points(ax, soc.log_histogram(*sizes, per_decade=5), power=1.5)
        for cutoff, name, colour in (False, "pure power", SERIES[1]), (True, "with a cutoff", INK):
            fit = soc.fit_power_law(*sizes, window=window, cutoff=cutoff)
            label = f"{name}: τ = {fit.exponent}"
            ax.plot(s, s**1.5 * fit.probability(s), color=colour, label=label)
        ax.set(xscale="log", xlim=(0.8, 2e4), ylim=(0, 0.55), xlabel="size $s$")
        ax.set_ylabel("$s^{3/2} P(s)$")
        ax.legend(loc="lower left")
        return fig

    alt = "Simulated avalanche sizes, with two laws fitted to them inside a shaded window."
    start = Slider("window's start", (1, 2, 3, 5, 10, 20, 30, 50, 100), 5)
    factor = Slider("end ÷ start", (5, 10, 30, 100, 300), 300)
    return Explorer(draw, alt, start=start, factor=factor)


def finite_size() -> Explorer:
    """Vary the size and the drive, and see a finite system leave the infinite one's P(s)."""

    def draw(sites: int, drive: int) -> Figure:
        run = _short_run(0.2, drive, sites=sites)
        solution = soc.solve(run.model, grid=_GRID)
        s = np.unique(np.geomspace(1, 10**5, 300).astype(int))
        infinite = soc.size_distribution(solution, s[-1])
        with warnings.catch_warnings(record=True, action="always") as doubts:
            finite = soc.size_distribution(solution, s[-1], sites=sites)
        line, label = ("--", "rough guide: too few sites") if doubts else ("-", "finite system")
        fig, ax = panels()
        ax.plot(s, s**1.5 * infinite[s - 1], color=FAINT, label="infinite system")
        ax.plot(s, s**1.5 * finite[s - 1], line, color=INK, label=label)
        points(ax, soc.log_histogram(run.sizes, per_decade=8), power=1.5, label="simulation")
        ax.set(xscale="log", xlim=(0.8, s[-1]), ylim=(0, None), xlabel="size $s$")
        ax.set(ylabel="$s^{3/2} P(s)$", title=f"α = 1/5; $g_N/g$ = {run.g.value / solution.g:.2f}")
        ax.legend()
        return fig

    alt = "A finite system's avalanche sizes, as points, on its curve and beside an infinite one's."
    sites = Slider("sites N", (300, 1000, 3000, 10_000, 30_000, 100_000), 30_000)
    return Explorer(draw, alt, sites=sites, drive=_DRIVE)


def stability() -> Explorer:
    """Close the leak, and see the ringing stop dying away."""

    def draw(alpha: float, drive: int) -> Figure:
        history = soc.trace(soc.Model(alpha, drive), 100_000, time=100, rng=1)
        fig, (above, below) = panels(2, height=4, sharex=True)
        above.plot(history.time, history.z_act, linewidth=1)
        above.set(xlim=(20, 100), ylim=(1, 1.07), ylabel=r"$z_\mathrm{act}$")
        below.vlines(history.time, 0, history.largest / history.sites, color=ACTIVE)
        below.set(ylim=(0, 4), xlabel="topplings per site", ylabel="size $s/N$")
        return fig

    alt = "The mean toppling energy oscillating in time, above the sizes of the largest avalanches."
    alpha = Slider("α", (0.246, 0.247, 0.248, 0.2482, 0.2484, 0.2486, 0.249, 0.2493), 0.2486)
    return Explorer(draw, alt, alpha=alpha, drive=Slider("drive 1/θ", (1, 3, 10), 1))


def lattice() -> Explorer:
    """Vary the leak and the drive on a square lattice, and see the patches and the avalanches."""

    def draw(alpha: float, drive: int) -> Figure:
        run = _short_run(alpha, drive, side=160)
        edge = 1 - alpha - 0.002  # the driven sites must fall on the critical side
        shades: Any = [(0, "white"), (edge, (STABLE, 0.3)), (edge, CRITICAL), (1, SERIES[2])]
        colours = LinearSegmentedColormap.from_list("energy", shades, 1000)
        fig, left = _beside_sizes(run)
        left.imshow(run.energies, colours, vmin=0, vmax=1, interpolation="nearest")
        left.set(xticks=[], yticks=[], title=f"critical sites {run.p_c.value:.0%}")
        return fig

    alt = "A map of the energies on a lattice, beside the distribution of its avalanches' sizes."
    alpha = Slider("α", (0.01, 0.05, 0.1, 0.15, 0.18, 0.2, 0.22, 0.24), 0.22)
    return Explorer(
        draw, alt, alpha=alpha, drive=Slider("drive 1/θ", (1, 3, 10, 30, 100, 300), 100)
    )


def _short_run(alpha: float, drive: int, **size: Any) -> soc.Run:
    """Simulate a few million topplings: by the energy balance, <s> is about drive / leak."""
    model = soc.Model(alpha, drive)
    avalanches = min(round(2e6 * model.leak / drive), 50_000)
    return soc.simulate(model, avalanches=avalanches, rng=1, warn=False, **size)


def _beside_sizes(run: soc.Run, largest: float = 1e5) -> tuple[Figure, Any]:
    """Return a figure and its empty left panel. On the right is P(s), on axes that stay put."""
    fig, (left, right) = panels(1, 2, height=3.2)
    points(right, soc.log_histogram(run.sizes, per_decade=4))
    right.set(xscale="log", yscale="log", xlim=(0.7, largest), ylim=(1e-4 / largest, 2))
    right.set(xlabel="size $s$", ylabel="$P(s)$", title=f"mean size {run.mean_size.value:,.0f}")
    return fig, left
