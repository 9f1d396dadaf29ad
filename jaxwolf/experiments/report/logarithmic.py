"""Axes that hold base-10 logarithms, because Matplotlib's own log axis overflows near 1e-308."""

import math
from typing import Any

import numpy as np

from jaxwolf.experiments.report.extra import needs_extra

with needs_extra():
    from matplotlib.axis import Axis
    from matplotlib.ticker import Formatter, Locator, MaxNLocator


class _RoundValues(Locator):
    """Powers of ten; on a shorter axis also their doubles and halves; on a very short one, even steps."""

    def __call__(self) -> Any:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if math.floor(high) - math.ceil(low) >= 2:
            return MaxNLocator(6, steps=[1, 2, 5, 10], integer=True).tick_values(low, high)
        base = math.floor(low)
        ticks = base + np.add.outer(np.arange(4), np.log10([1, 2, 5])).ravel()
        if np.count_nonzero((low <= ticks) & (ticks <= high)) >= 3:
            return ticks
        values = np.asarray(
            MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(10 ** (low - base), 10 ** (high - base))
        )
        return base + np.log10(values[values > 0])


class _Values(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if low > -4 and high < 5:
            return f"{10.0**x:.10g}"
        power = math.floor(x + 1e-12)
        return f"{10.0 ** (x - power):.10g}e{power}"


def show_powers(axis: Axis) -> None:
    axis.set_major_locator(_RoundValues())
    axis.set_major_formatter(_Values())


def logarithm(values: np.ndarray, floor: float) -> np.ndarray:
    """Base 10, with `floor` for values of 0 or less."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log10(np.maximum(values, 0)), floor)


def floor_of(values: np.ndarray) -> float:
    """The power at which a logarithmic axis draws 0: visibly below the smallest positive value."""
    powers = np.log10(values[(values > 0) & np.isfinite(values)])
    return float(powers.min() - max(1, np.ptp(powers) / 20)) if len(powers) else -16.0
