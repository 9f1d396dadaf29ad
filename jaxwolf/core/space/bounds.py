"""Reading and checking where to search: a box with its integer coordinates, or a tree of variables."""

import contextlib
from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.core.checks import is_traced, whole_number
from jaxwolf.core.space.space import Space, as_arrays, is_number_list
from jaxwolf.core.space.variable import Variable


def read_space(lower: Any, upper: Any, dim: int | None, integer: Any) -> tuple[Space, Any, Any]:
    """The space, and the bounds of its coordinates as pytrees."""
    if not has_variables(lower):
        if upper is None:
            raise ValueError(
                "give both lower and upper, or in their place a space such as jaxwolf.Real(0, 1)"
            )
        lower, upper = _read_bounds(lower, upper, dim)
        return Space.like(lower).with_integers(_read_integer_mask(integer, lower, upper)), lower, upper
    for name, given in (("upper", upper), ("dim", dim), ("integer", integer)):
        if given is not None:
            raise ValueError(
                f"a space describes its own variables, so {name} must be left out; got {given!r}"
            )
    dtype, variables, boxes = _precision(), [], []
    for variable in named_variables(lower):
        with variable as declared:
            variables.append(checked := declared.checked())
            boxes.append([np.broadcast_to(side, checked.extent) for side in checked.box(dtype)])
    space = Space(jax.tree.structure(lower, is_leaf=_is_leaf), tuple(variables))
    with np.errstate(over="ignore"):
        lower, upper = (
            space.treedef.unflatten(a.astype(dtype) for a in side) for side in zip(*boxes, strict=True)
        )
    _check_box(_join(lower), _join(upper), space)
    return space, jax.device_put(lower), jax.device_put(upper)


def has_variables(tree: Any) -> bool:
    """Whether bounds are given as a space."""
    return any(
        isinstance(leaf, Variable) or (isinstance(leaf, type) and issubclass(leaf, Variable))
        for leaf in jax.tree.leaves(tree)
    )


def named_variables(tree: Any) -> list[contextlib.AbstractContextManager[Variable]]:
    """A context for each leaf of a space, which gives the variable and adds its name to any complaint."""

    @contextlib.contextmanager
    def named(path: Any, leaf: Any) -> Iterator[Variable]:
        name = f"space{jax.tree_util.keystr(path)}"
        if not isinstance(leaf, Variable):
            raise ValueError(
                f"{name} must be a Real, Integer, Choice, Bits or Permutation, as in Real(0, 1); "
                f"got {leaf!r:.80}"
            )
        try:
            yield leaf
        except ValueError as error:
            raise ValueError(f"{name} is {leaf!r:.120}, but {error}") from None

    return [named(*pair) for pair in jax.tree.leaves_with_path(tree, is_leaf=_is_leaf)]


def _is_leaf(node: Any) -> bool:
    return is_number_list(node) and len(node) > 0


def _read_bounds(lower: Any, upper: Any, dim: int | None) -> tuple[Any, Any]:
    """Return both bounds as pytrees of one structure and one floating dtype."""
    dtype = _precision(lower, upper)
    lower, upper = as_arrays("lower", lower), as_arrays("upper", upper)
    dim = None if dim is None else whole_number("dim", dim, 1)
    if _is_scalar(lower) and _is_scalar(upper):
        if dim is None:
            raise ValueError("lower and upper are both scalars, so dim is needed")
        like = np.empty(dim)
    else:
        like = upper if _is_scalar(lower) else lower
    space = Space.like(like)
    if space.dim == 0:
        raise ValueError("lower and upper are empty; a problem needs at least 1 coordinate")
    if dim not in (None, space.dim):
        raise ValueError(f"dim is {dim}, but lower and upper have {space.dim} coordinates")
    if Space.like(lower).treedef == Space.like(upper).treedef:
        # A scalar leaf on either side takes the shape of its partner.
        space = Space.like(
            jax.tree.map(
                lambda a, b, c: c if a.ndim == b.ndim == 0 else a if a.ndim else b, lower, upper, like
            )
        )
    lower, upper = _spread("lower", lower, space, dtype), _spread("upper", upper, space, dtype)
    if not is_traced(lower, upper):
        _check_box(_join(lower), _join(upper), space)
    return (
        jax.device_put((lower, upper))
        if not is_traced(lower, upper)
        else jax.tree.map(jnp.asarray, (lower, upper))
    )


def _read_integer_mask(integer: Any, lower: Any, upper: Any) -> np.ndarray | None:
    """Return the flat mask, if there is one."""
    if integer is None:
        return None
    space, integer = Space.like(lower), as_arrays("integer", integer)
    if is_traced(integer):
        raise ValueError("integer must be known before tracing; pass a list or a NumPy array")
    if not np.isin(_join(integer), (0, 1)).all():
        raise ValueError("integer must be a mask of booleans like lower, not a list of indices")
    mask = _join(_spread("integer", integer, space, bool))
    if not is_traced(lower, upper):
        low, high = _join(lower), _join(upper)
        for index in np.flatnonzero(mask & (np.ceil(low) > np.floor(high))):
            where = space.subscript(index)
            raise ValueError(
                f"integer{where} is set, but [{low[index]}, {high[index]}] holds no whole number"
            )
    return mask


def _precision(*bounds: Any) -> Any:
    """The widest floating dtype stated by the bounds, at least float32; JAX's default if they state none."""
    stated = [
        leaf.dtype
        for leaf in jax.tree.leaves(bounds)
        if hasattr(leaf, "dtype")
        and jnp.issubdtype(leaf.dtype, jnp.floating)
        and not getattr(leaf, "weak_type", False)
    ]
    wide = not stated or any(dtype.itemsize >= 8 for dtype in stated)
    return jax.dtypes.canonicalize_dtype(np.float64 if wide else np.float32)


def _is_scalar(tree: Any) -> bool:
    return getattr(tree, "shape", None) == ()


def _join(tree: Any) -> np.ndarray:
    return np.concatenate([np.ravel(np.asarray(leaf)) for leaf in jax.tree.leaves(tree)])


def _spread(name: str, tree: Any, space: Space, dtype: Any) -> Any:
    """Broadcast scalars to the space. Concrete values stay in NumPy, so they can be checked under `jit`."""
    if _is_scalar(tree):
        tree = space.treedef.unflatten([tree] * len(space.extents))
    leaves, treedef = jax.tree.flatten(tree)
    if treedef != space.treedef:
        raise ValueError(f"{name} has the structure {treedef}, but lower has {space.treedef}")
    spread = []
    for path, leaf, shape in zip(space.paths(), leaves, space.extents, strict=True):
        if leaf.shape not in ((), shape):
            raise ValueError(f"{name}{path} has shape {leaf.shape}, but lower{path} has shape {shape}")
        xp: Any = jnp if is_traced(leaf) else np
        with np.errstate(over="ignore"):
            spread.append(xp.array(xp.broadcast_to(leaf, shape), dtype))
    return space.treedef.unflatten(spread)


def _check_box(lower: np.ndarray, upper: np.ndarray, space: Space) -> None:
    for name, bound in (("lower", lower), ("upper", upper)):
        for index in np.flatnonzero(~np.isfinite(bound)):
            where = space.subscript(index)
            raise ValueError(
                f"{name}{where} is {bound[index]} in {bound.dtype}; bounds must be finite. "
                "For a variable with no bound, use a space such as jaxwolf.Real(around=0, scale=1)"
            )
    for index in np.flatnonzero(lower > upper):
        where = space.subscript(index)
        raise ValueError(f"lower{where} = {lower[index]} is above upper{where} = {upper[index]}")
    with np.errstate(over="ignore"):
        for index in np.flatnonzero(np.isinf(upper - lower)):
            where = space.subscript(index)
            raise ValueError(f"upper{where} - lower{where} overflows {lower.dtype}; narrow the box")
