"""What every kind of variable provides, and the two kinds that are numbers."""

import dataclasses
import math
from typing import Any, ClassVar, Self

import jax
import numpy as np
from jax import Array

from jaxwolf.core.checks import is_traced, namespace, whole_number
from jaxwolf.core.stored import stored_as

MAX_COORDINATES = 10_000_000


class Variable:
    """A leaf of a space. Its coordinates have the shape `extent`, after any leading axes.

    `decode` and `encode` take NumPy or JAX arrays. A declaration is checked only when its space is read,
    because only then is its name known.
    """

    # Whether the objective varies smoothly with the coordinates.
    continuous: ClassVar[bool] = False
    shape: Any

    @property
    def extent(self) -> tuple[int, ...]:
        return tuple(self.shape)

    @property
    def whole(self) -> Any:
        """Which coordinates stand for whole numbers, one bin each."""
        return False

    def checked(self) -> Self:
        """A hashable copy in normal form."""
        return self

    def box(self, dtype: Any) -> tuple[Any, Any]:
        """The bounds of the coordinates."""
        return 0.0, 1.0

    def snap(self, coordinates: Array) -> Array:
        """The one point that stands for all with the same value. Whole numbers are left to the space."""
        return coordinates

    def decode(self, coordinates: Any) -> Any:
        """The value at coordinates that `snap` has given."""
        return coordinates

    def encode(self, value: Any) -> Any:
        """The coordinates of a value."""
        return value

    def holds(self, value: np.ndarray) -> Any:
        """Whether the variable can take this value, entry by entry."""
        return True


@stored_as("space.Coordinates")
@dataclasses.dataclass(frozen=True)
class Coordinates(Variable):
    """A leaf of a plain box. Its bounds stay with the problem, where they may be traced."""

    shape: tuple[int, ...]
    integer: tuple[bool, ...] | None = None

    continuous = True

    @property
    def whole(self) -> Any:
        return False if self.integer is None else np.reshape(self.integer, self.shape)


@stored_as("space.Real")
@dataclasses.dataclass(frozen=True)
class Real(Variable):
    """A real number, or an array of them.

    A side with no bound is searched through `around + scale u / (1 - u^2)`. Half of the first points then lie
    within two thirds of `scale` from `around`, and the search reaches 1e12 times as far (1e6 in float32).

    Args:
        lower: The least value; None or minus infinity for no bound.
        upper: The greatest value; None or infinity for no bound.
        log: Search the logarithm, so that every decade gets the same attention.
        shape: The shape of the value. By default that of the bounds.
        around: Where to look first if a bound is missing. By default the other bound, or 0 (1 with `log`).
        scale: How far to look at first; with `log`, in decades. By default 1.
    """

    lower: Any = None
    upper: Any = None
    log: bool = False
    shape: Any = None
    around: Any = None
    scale: Any = None

    continuous = True

    def checked(self) -> "Real":
        require_flag("log", self.log)
        least = 0.0 if self.log else -math.inf
        given = {
            "lower": least if self.lower is None else self.lower,
            "upper": math.inf if self.upper is None else self.upper,
            "around": 0.0 if self.around is None else self.around,
            "scale": 1.0 if self.scale is None else self.scale,
        }
        shape, (lower, upper, around, scale) = read_numbers(self.shape, given)
        require(lower <= upper, "lower is above upper")
        require(lower >= least, "log=True needs positive bounds")
        require((lower < math.inf) & (upper > least), "no number lies between the bounds")
        if self.log and self.lower is not None:
            require(lower > 0, "log=True needs a lower bound above 0, or lower=None")
        if np.all((lower > least) & (upper < math.inf)):
            require(self.around is None and self.scale is None, "around and scale need a side with no bound")
            return Real(frozen(lower), frozen(upper), bool(self.log), shape)
        if self.around is None:
            around = np.where(lower > least, lower, np.where(upper < math.inf, upper, float(self.log)))
        require((lower <= around) & (around <= upper), "around lies outside the bounds")
        require((least < around) & (around < math.inf), "around must be finite, and positive with log=True")
        require((scale > 0) & (scale < math.inf), "scale must be positive and finite")
        return Real(frozen(lower), frozen(upper), bool(self.log), shape, frozen(around), frozen(scale))

    def box(self, dtype: Any) -> tuple[Any, Any]:
        limits = np.finfo(dtype)
        sizes = np.abs(np.hstack([self.lower, self.upper, self.around or 0, self.scale or 0]))
        sizes = sizes[(sizes > 0) & (sizes < math.inf)]
        require(sizes <= limits.max, f"{limits.dtype} reaches only {limits.max:.2g}")
        require(not self.log or sizes >= limits.tiny, f"{limits.dtype} reaches only {limits.tiny:.2g}")
        with np.errstate(divide="ignore"):
            lower, upper = (self.encode(self._entries(bound)) for bound in (self.lower, self.upper))
        if self.around is None:
            # A little beyond, so that rounding cannot keep the value from its bounds.
            slack = self.log * 2 * limits.eps * (1 + np.maximum(abs(lower), abs(upper)))
            return lower - slack, upper + slack
        edge = 1 - (2.0**-41 if dtype == np.float64 else 2.0**-21)
        return np.clip(lower, -edge, edge), np.clip(upper, -edge, edge)

    def decode(self, coordinates: Any) -> Any:
        xp, dtype, value = namespace(coordinates), coordinates.dtype, coordinates
        if self.around is not None:
            centre, spread = (spread_over(each, value) for each in self._frame())
            value = centre + spread * (value / ((1 - value) * (1 + value)))
        if self.log:
            limit = -math.log(np.finfo(dtype).tiny) - 1
            value = xp.exp(value if self.around is None else xp.clip(value, -limit, limit))
        if value is coordinates:
            return value
        inside = xp.clip(value, *(spread_over(self._entries(b), value) for b in (self.lower, self.upper)))
        # Only rounding leaves the bounds, so the slope must not vanish there.
        return inside if xp is np else jax.lax.stop_gradient(inside) + (value - jax.lax.stop_gradient(value))

    def encode(self, value: Any) -> Any:
        xp = namespace(value)
        value = xp.log(value) if self.log else value
        if self.around is None:
            return value
        centre, spread = (spread_over(each, value) for each in self._frame())
        offset = xp.clip((value - centre) / spread, -1e15, 1e15)
        return offset / (0.5 + xp.sqrt(0.25 + offset**2))

    def slope(self, coordinates: np.ndarray) -> np.ndarray:
        """The derivative of `decode`, entry by entry."""
        slope = self.decode(coordinates) if self.log else np.ones_like(coordinates)
        if self.around is None:
            return slope
        return slope * self._frame()[1] * (1 + coordinates**2) / (1 - coordinates**2) ** 2

    def holds(self, value: np.ndarray) -> Any:
        lower, upper = (spread_over(self._entries(bound), value) for bound in (self.lower, self.upper))
        return np.isfinite(value) & (lower <= value) & (value <= upper)

    def _frame(self) -> tuple[np.ndarray, np.ndarray]:
        around, scale = self._entries(self.around), self._entries(self.scale)
        return (np.log(around), math.log(10) * scale) if self.log else (around, scale)

    def _entries(self, numbers: Any) -> np.ndarray:
        return thawed(numbers, self.shape)


@stored_as("space.Integer")
@dataclasses.dataclass(frozen=True)
class Integer(Variable):
    """A whole number from `lower` to `upper`, both included, or an array of them.

    Args:
        lower: The least value.
        upper: The greatest value.
        log: Search the logarithm, so that every decade gets the same attention.
        shape: The shape of the value. By default that of the bounds.
    """

    lower: Any
    upper: Any
    log: bool = False
    shape: Any = None

    @property
    def whole(self) -> bool:
        return not self.log

    def checked(self) -> "Integer":
        require_flag("log", self.log)
        shape, (lower, upper) = read_numbers(self.shape, {"lower": self.lower, "upper": self.upper})
        require(np.isfinite(lower) & np.isfinite(upper), "an Integer needs both bounds")
        require((lower % 1 == 0) & (upper % 1 == 0), "the bounds must be whole numbers")
        require(lower <= upper, "lower is above upper")
        require(not self.log or np.all(lower >= 1), "log=True needs a lower bound of at least 1")
        return Integer(frozen(lower), frozen(upper), bool(self.log), shape)

    def box(self, dtype: Any) -> tuple[Any, Any]:
        lower, upper = thawed(self.lower, self.shape), thawed(self.upper, self.shape)
        # A logarithm spends some of the digits on the exponent.
        most = 2 ** (np.finfo(dtype).nmant + 1 - 8 * self.log)
        require(np.maximum(-lower, upper) <= most, f"{np.dtype(dtype)} tells these apart only up to {most:,}")
        return (np.log(lower - 0.5), np.log(upper + 0.5)) if self.log else (lower, upper)

    def snap(self, coordinates: Array) -> Array:
        return self.encode(self.decode(coordinates).astype(coordinates.dtype)) if self.log else coordinates

    def decode(self, coordinates: Any) -> Any:
        xp = namespace(coordinates)
        if self.log:
            bounds = (spread_over(thawed(b, self.shape), coordinates) for b in (self.lower, self.upper))
            coordinates = xp.clip(xp.round(xp.exp(coordinates)), *bounds)
        return coordinates.astype(int)

    def encode(self, value: Any) -> Any:
        return namespace(value).log(value) if self.log else value

    def holds(self, value: np.ndarray) -> Any:
        lower, upper = thawed(self.lower, self.shape), thawed(self.upper, self.shape)
        return (lower <= value) & (value <= upper) & (value == np.round(value))


def require(condition: Any, otherwise: str) -> None:
    if not np.all(condition):
        raise ValueError(otherwise)


def require_flag(name: str, value: Any) -> None:
    """A shape or a further option, given by position, would otherwise count as true."""
    require(isinstance(value, bool | np.bool_), f"{name} must be True or False")


def read_shape(shape: Any) -> tuple[int, ...]:
    sizes = tuple(
        whole_number("a size", n, 1) for n in (shape if isinstance(shape, tuple | list) else [shape])
    )
    require(math.prod(sizes) <= MAX_COORDINATES, f"a variable has at most {MAX_COORDINATES:,} entries")
    return sizes


def read_numbers(shape: Any, given: dict[str, Any]) -> tuple[tuple[int, ...], list[np.ndarray]]:
    """The variable's shape, and each argument as a scalar or in that shape."""
    require(not is_traced(given), "its bounds must not be traced; for that, give Problem lower and upper")
    arrays = [np.asarray(value) for value in given.values()]
    for name, array in zip(given, arrays, strict=True):
        require(array.dtype.kind in "iuf" and not np.isnan(array).any(), f"{name} must be a number")
    shape = read_shape(np.broadcast_shapes(*(array.shape for array in arrays)) if shape is None else shape)
    return shape, [np.broadcast_to(array, shape if array.ndim else ()).astype(float) for array in arrays]


def frozen(numbers: np.ndarray) -> float | tuple[float, ...]:
    return tuple(numbers.ravel().tolist()) if numbers.ndim else float(numbers)


def thawed(numbers: float | tuple[float, ...], shape: tuple[int, ...]) -> np.ndarray:
    return np.reshape(numbers, shape if isinstance(numbers, tuple) else ())


def spread_over(numbers: np.ndarray, like: Any) -> np.ndarray:
    """Constants with the precision and the rank of `like`."""
    return np.array(numbers, like.dtype, ndmin=like.ndim)
