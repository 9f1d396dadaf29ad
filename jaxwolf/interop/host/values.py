"""Reading the numbers that Python code returns, whatever it wraps them in."""

import inspect
import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np


def read_numbers(name: str, given: Any) -> np.ndarray:
    """A new float array. A masked or missing entry is NaN."""
    if type(given) is np.ndarray and given.dtype.kind in "biuf":
        return given.astype(float)
    if isinstance(given, list | tuple | Iterator):
        items = [item if isinstance(item, float) else read_numbers(name, item) for item in given]
        try:
            return np.array(items, float)
        except ValueError:
            raise ValueError(f"{name} has rows of different lengths") from None
    if np.ma.isMaskedArray(given):
        return np.where(np.ma.getmaskarray(given), np.nan, read_numbers(name, np.asarray(given.data)))
    if hasattr(given, "detach"):  # PyTorch gives no array of a tensor that is on a graph or a GPU.
        given = given.detach().cpu()
    if type(given).__name__ == "NAType":  # pandas.
        return np.array(np.nan)
    if hasattr(given, "__array__"):
        array = np.asarray(given)
        if array.dtype == object:
            return read_numbers(name, array.tolist())
        if np.can_cast(array.dtype, float, "same_kind"):
            return array.astype(float)
    elif hasattr(given, "__float__"):
        return np.array(_as_float(given))
    raise ValueError(
        f"{name} must be real numbers, with NaN for a failure; got {given!r:.80}{_advice(given)}"
    )


def read_batch(name: str, given: Any, count: int, width: int | None = 1, advice: str = "") -> np.ndarray:
    """A row of `width` numbers for each of `count` points; of any one width if that is None."""
    array = read_numbers(name, given)
    if array.shape[:1] != (count,) or (width is not None and array.size != count * width):
        entry = "one entry" if width in (1, None) else f"a row of {width}"
        raise ValueError(
            f"{name} must have {entry} for each of the {count} points, got shape {array.shape}{advice}"
        )
    return array.reshape(count, array.size // count)


def read_value(value: Any, objectives: int) -> Any:
    """What `func` returned for one point."""
    if objectives == 1 and isinstance(value, float):
        return value
    if objectives == 1 and isinstance(value, tuple) and len(value) == 2 and np.ndim(value[1]) > 0:
        raise ValueError(
            "func must return one number for one point, got a pair; for a gradient, pass jac=True"
        )
    array = read_numbers("the results of func", value)
    if array.size == objectives:
        return array.ravel()
    if objectives > 1:
        raise ValueError(
            f"func must return objectives={objectives} numbers for one point, got shape {array.shape}"
        )
    raise ValueError(
        f"func must return one number for one point, got shape {array.shape}. "
        f"Sum them, or pass objectives={array.size}"
    )


def _as_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
    except TypeError:
        raise ValueError(f"{number!r:.80} is not a real number") from None


def _advice(given: Any) -> str:
    if inspect.iscoroutine(given):
        given.close()
        return ". An async function must be wrapped, as in lambda x: asyncio.run(func(x))"
    if given is None:
        return ". Is a return statement missing?"
    if isinstance(given, Mapping):
        return ". Return the entry that is to be minimised"
    if isinstance(given, numbers.Complex) or np.iscomplexobj(given):
        return ". Take the abs or the real part"
    return ""
