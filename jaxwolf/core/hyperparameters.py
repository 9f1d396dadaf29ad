"""Optimizers as pytrees: sizes and choices are static, and real numbers are leaves."""

import dataclasses
import functools
import math
import numbers
import typing
from collections.abc import Callable
from typing import Any, Literal, Self, TypeAlias, dataclass_transform

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.core.checks import is_traced, match_name, whole_number

# A number, a traced scalar, or an Optax schedule of the step count. Inside `update` it is always a scalar.
Scalar: TypeAlias = Any


def bounded(default: Any, low: float = -math.inf, high: float = math.inf) -> Any:
    """Declare a hyperparameter that must lie in [low, high]."""
    return dataclasses.field(default=default, metadata={"range": (low, high)})


def falling(default: float, to: str | None = None) -> Any:
    """Declare a hyperparameter that goes linearly over the budget to 0, or to the hyperparameter `to`.

    A number is its starting value. A schedule replaces the whole ramp.
    """
    return dataclasses.field(default=default, metadata={"to": to})


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class Scheduled:
    """A schedule in the place of a number. It has no leaves, so it is compiled in."""

    schedule: Callable[[Array], Any]


@dataclass_transform(frozen_default=True)
class Hyperparameters:
    """Makes each subclass a frozen, checked dataclass and a pytree.

    Fields annotated `float` or `Scalar` are leaves. All others are static.
    """

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True)(cls)
        hints = _hints(cls)
        leaves = tuple(name for name, hint in hints.items() if _is_leaf(hint))
        static = tuple(name for name in hints if name not in leaves)
        plain_init = cls.__init__

        @functools.wraps(plain_init)
        def init(self: Any, *args: Any, **options: Any) -> None:
            kind = f"{cls.__name__} option"
            plain_init(self, *args, **{match_name(kind, name, hints): v for name, v in options.items()})

        def flatten(self: Any) -> tuple[list[Any], tuple[Any, ...]]:
            children = [(jax.tree_util.GetAttrKey(name), getattr(self, name)) for name in leaves]
            return children, tuple(getattr(self, name) for name in static)

        def unflatten(settings: tuple[Any, ...], children: Any) -> Any:
            return _unchecked(cls, dict(zip(static + leaves, (*settings, *children), strict=True)))

        def refuse(self: Any, name: str, value: Any) -> None:
            raise dataclasses.FrozenInstanceError(f"an optimizer cannot change; use .replace({name}=...)")

        cls.__setattr__ = refuse  # type: ignore[method-assign]
        cls.__init__ = init  # type: ignore[method-assign]
        jax.tree_util.register_pytree_with_keys(cls, flatten, unflatten)

    def __post_init__(self) -> None:
        hints = _hints(type(self))
        for field in _fields(self):
            label = f"{field.name} of {type(self).__name__}"
            value = _read(label, getattr(self, field.name), hints[field.name], field.metadata.get("range"))
            object.__setattr__(self, field.name, value)

    def replace(self, **changes: Any) -> Self:
        """A copy with some options changed."""
        kind = f"{type(self).__name__} option"
        current = {field.name: getattr(self, field.name) for field in _fields(self)}
        return type(self)(**current | {match_name(kind, name, current): v for name, v in changes.items()})

    def _at(self, step: Array, progress: Array) -> Self:
        """A copy whose leaves are this step's values, in the precision of `progress`."""

        def scalar(value: Any) -> Any:
            value = value.schedule(step) if isinstance(value, Scheduled) else value
            return None if value is None else jnp.asarray(value).astype(progress.dtype)

        hints = _hints(type(self))
        values = {
            name: scalar(v) if _is_leaf(hints[name]) else v for name, v in vars(self).items() if name in hints
        }
        for field in _fields(self):
            if "to" in field.metadata and not isinstance(getattr(self, field.name), Scheduled):
                end = 0 if field.metadata["to"] is None else values[field.metadata["to"]]
                values[field.name] = end + (values[field.name] - end) * (1 - progress)
        return _unchecked(type(self), values)


def _fields(instance: Any) -> tuple[dataclasses.Field[Any], ...]:
    return dataclasses.fields(instance)


def _read_hints(cls: Any) -> dict[str, Any]:
    hints = typing.get_type_hints(cls)
    return {field.name: hints[field.name] for field in _fields(cls)}


_hints: Callable[[Any], dict[str, Any]] = functools.cache(_read_hints)


def _is_leaf(hint: Any) -> bool:
    return any(each in (float, Scalar) for each in (hint, *typing.get_args(hint)))


def _unchecked(cls: Any, values: dict[str, Any]) -> Any:
    instance = object.__new__(cls)
    vars(instance).update(values)
    return instance


def _read(label: str, value: Any, hint: Any, limits: tuple[float, float] | None) -> Any:
    low, high = limits or (-math.inf, math.inf)
    if typing.get_origin(hint) is Literal:
        return match_name(label, value, typing.get_args(hint))
    if value is None and type(None) in typing.get_args(hint):
        return None
    if hint is bool and not isinstance(value, bool | np.bool_):
        raise ValueError(f"{label} must be True or False, got {value!r}")
    if int in (hint, *typing.get_args(hint)):
        return whole_number(label, value, int(max(low, -(2**31))), int(min(high, 2**31 - 1)))
    if not _is_leaf(hint) or isinstance(value, Scheduled) or is_traced(value):
        return value
    if callable(value):
        return Scheduled(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | np.ndarray | jax.Array):
        raise ValueError(f"{label} must be a number or a schedule, got {value!r}")
    array = np.asarray(value)
    if not np.all(np.isfinite(array) & (low <= array) & (array <= high)):
        raise ValueError(
            f"{label} must be finite{f' and within [{low:g}, {high:g}]' if limits else ''}, got {value}"
        )
    # One Python type for all scalars, so that 2, 2.0 and np.float32(2) share a compiled program.
    return float(array) if array.ndim == 0 else value
