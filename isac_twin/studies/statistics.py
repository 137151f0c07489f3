"""Figures over independent trials, each with its 95 % confidence interval. NaN values are left out."""

import math
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from twin.arrays import Floats
from twin.streams import stream
from viz.plots.curves import Estimate

_TAILS = np.array([0.025, 0.975])
_RESAMPLES = 1000
_BATCH = 50
"""Resamples held at once, which bounds the memory."""


def share(flags: ArrayLike) -> Estimate:
    """The share of true flags, with Wilson's interval."""
    kept = _measured(flags)
    if not len(kept):
        return Estimate(math.nan)
    low, high = stats.binomtest(int(kept.sum()), len(kept)).proportion_ci(method="wilson")
    return Estimate(float(kept.mean()), float(low), float(high), len(kept))


def rate(counts: ArrayLike) -> Estimate:
    """The mean of Poisson counts, with Garwood's exact interval."""
    kept = _measured(counts)
    low, high = np.nan_to_num(stats.gamma.ppf(_TAILS, kept.sum() + np.arange(2))) / len(kept)
    return Estimate(float(kept.mean()), float(low), float(high), len(kept))


def mean(values: ArrayLike) -> Estimate:
    """With Student's interval, cut at zero if no value is negative."""
    kept = _measured(values)
    if len(kept) < 2:
        return Estimate(float(kept[0]) if len(kept) else math.nan, samples=len(kept))
    low, high = kept.mean() + stats.t.ppf(_TAILS, len(kept) - 1) * stats.sem(kept)
    return Estimate(float(kept.mean()), float(low if kept.min() < 0 else max(low, 0)), float(high), len(kept))


def rms(errors: ArrayLike) -> Estimate:
    """The root mean square. Its interval spans the χ² one and a bootstrap, which widens with outliers."""
    squares = _measured(errors) ** 2
    if not len(squares):
        return Estimate(math.nan, samples=0)
    normal = squares.sum() / stats.chi2.ppf(_TAILS, len(squares))
    limits = np.sqrt([*normal, *_bootstrap(np.mean, squares)])
    return Estimate(math.sqrt(squares.mean()), float(limits.min()), float(limits.max()), len(squares))


def percentile(values: ArrayLike, percent: float) -> Estimate:
    """With a bootstrap interval."""
    kept = _measured(values)
    if not len(kept):
        return Estimate(math.nan, samples=0)
    low, high = _bootstrap(partial(np.percentile, q=percent), kept)
    return Estimate(float(np.percentile(kept, percent)), float(low), float(high), len(kept))


def ratio_of_means(above: ArrayLike, below: ArrayLike) -> Estimate:
    """Of values that come in pairs, with a bootstrap interval."""
    pairs = np.column_stack([np.asarray(above, float), np.asarray(below, float)])
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    if not len(pairs):
        return Estimate(math.nan, samples=0)
    low, high = _bootstrap(lambda top, bottom, axis: top.mean(axis) / bottom.mean(axis), *pairs.T)
    return Estimate(float(np.divide(*pairs.mean(axis=0))), float(low), float(high), len(pairs))


def computed_rms(bounds: ArrayLike) -> Estimate:
    """Of bounds, which are computed and so have no interval."""
    kept = _measured(bounds)
    return Estimate(math.sqrt(np.mean(kept**2)) if len(kept) else math.nan)


def outliers(normalised_errors: ArrayLike) -> Estimate:
    """The share of errors over five standard deviations."""
    return share(np.abs(_measured(normalised_errors)) > 5)


def crossings(first: Mapping[float, Floats], second: Mapping[float, Floats], level: float) -> list[Estimate]:
    """Where each of two rising curves of shares reaches `level`, and how much later the second does.

    Each maps x to flags [trial]. The crossing is interpolated linearly, and its interval is a bootstrap.
    """
    flags = [np.asarray(each, float) for each in (*first.values(), *second.values())]

    def three(*draws: Floats, axis: int) -> Floats:
        shares = np.split(np.mean(draws, axis), [len(first)])
        early, late = (
            np.apply_along_axis(_crossing, 0, each, list(curve), level)
            for curve, each in zip((first, second), shares, strict=True)
        )
        return np.array([early, late, late - early])

    figures = zip(three(*flags, axis=-1), *_bootstrap(three, *flags), strict=True)
    return [Estimate(float(value), float(low), float(high), len(flags[0])) for value, low, high in figures]


def _crossing(shares: Floats, x: list[float], level: float) -> float:
    """The first one; NaN if the curve starts above the level or never reaches it."""
    above = int(np.argmax(shares >= level))
    return (
        float(np.interp(level, shares[above - 1 : above + 1], x[above - 1 : above + 1]))
        if above
        else math.nan
    )


def _measured(values: ArrayLike) -> Floats:
    every = np.asarray(values, float)
    return every[~np.isnan(every)]


def _bootstrap(statistic: Callable[..., Any], *paired: Floats) -> tuple[Any, Any]:
    """The percentile interval of `statistic(*paired, axis=...)`."""
    if len(paired[0]) == 1:  # SciPy refuses a single trial
        return (statistic(*paired, axis=-1),) * 2
    with warnings.catch_warnings(action="ignore", category=stats.DegenerateDataWarning):
        options = {"n_resamples": _RESAMPLES, "batch": _BATCH, "random_state": stream(0, "bootstrap")}
        return stats.bootstrap(
            paired, statistic, paired=True, method="percentile", **options
        ).confidence_interval
