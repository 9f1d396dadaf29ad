"""What is to be optimized."""

import copy
import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.forks import refuse_if_forked
from jaxwolf.core.checks import is_traced, match_name, real_number, whole_number
from jaxwolf.core.random import as_key
from jaxwolf.core.space.bounds import read_space
from jaxwolf.core.stored import stored_as
from jaxwolf.core.tracing import call_traced, read_objective, read_residuals

MAX_OBJECTIVES = 100


@stored_as("problem.Measurement")
class Measurement(NamedTuple):
    """All that the user's functions say about a point, or about each point of a batch.

    Attributes:
        value: The objective; a vector if there are several.
        inequalities: The vector that must be at most 0. None without constraints, like `equalities`.
        equalities: The vector that must be within the problem's `tolerance` of 0.
        jacobian: On request, the gradients of the value, the inequalities and the equalities, as rows.
    """

    value: Array
    inequalities: Array | None = None
    equalities: Array | None = None
    jacobian: Array | None = None


# (problem, points, active, keys, gradients) -> `Problem.terms` of each row. Rows that are not active may hold
# anything. `keys` is None unless the problem is noisy.
Evaluator: TypeAlias = Callable[["Problem", Array, Array, Array | None, bool], Measurement]

_LEAVES = ("lower", "upper", "args", "tolerance", "penalty_weight")
_FUNCTIONS = ("fn", "constraints", "equalities", "evaluator", "repair")
_SETTINGS = (
    *("space", "objectives", "maximize", "noisy", "differentiable", "penalty"),
    *("told_constraints", "name", "optimum"),
)


@jax.tree_util.register_pytree_with_keys_class
class Problem:
    """An objective and where to search, with optional constraints.

    It is a pytree whose leaves are the bounds and `args`, so new values do not recompile and can be vmapped.

    Args:
        fn: Scores one candidate as `fn(x, *args)`, or as `fn(x, key, *args)` if `noisy`. NaN ranks last.
        lower: An array, a scalar (with `dim`), or a pytree of them. `x` has its structure and precision.
            Or, with no `upper`, a space: a `Real`, `Integer`, `Choice`, `Bits` or `Permutation`, or any
            pytree of them.
        upper: Like `lower`.
        dim: The number of coordinates, when both bounds are scalars.
        args: Further arguments of `fn`, `constraints` and `equalities`.
        constraints: `constraints(x, *args) <= 0` must hold in every entry. NaN counts as violated.
        equalities: `equalities(x, *args)` must be within `tolerance` of 0 in every entry.
        integer: A mask like `lower`, true where only whole numbers are allowed.
        maximize: Seek the largest value; it may be given per objective. Results keep the sign of `fn`.
        noisy: Pass `fn` a fresh JAX key for every evaluation.
        objectives: The number of values that `fn` returns. With more than one, the result is a front.
        differentiable: Allow the search to use JAX's gradients of `fn` and the constraints.
        tolerance: How far an equality may be from 0.
        penalty: How the search ranks infeasible points. By default a feasible point beats an infeasible one,
            and otherwise the smaller violation wins. `"static"` adds `penalty_weight` times the violation to
            the value, and `"death"` ranks all infeasible points last. The result never includes a penalty.
        penalty_weight: The weight of the static penalty.
        name: A label for tables.
        optimum: The best known value.

    >>> problem = Problem(lambda x, centre: jnp.sum((x - centre) ** 2), -5, 5, dim=2, args=(1.0,))
    >>> float(problem([1.0, 3.0]))
    4.0
    """

    # No `__dict__`, or `jax.jit(problem)` would copy the bound `lower` over its own method of that name.
    __slots__ = (*_LEAVES, *_FUNCTIONS, *_SETTINGS, "__weakref__")

    def __init__(
        self,
        fn: Callable[..., Any],
        lower: Any,
        upper: Any = None,
        dim: int | None = None,
        args: Any = (),
        constraints: Callable[..., Any] | None = None,
        equalities: Callable[..., Any] | None = None,
        integer: Any = None,
        maximize: bool | Sequence[bool] = False,
        noisy: bool = False,
        *,
        objectives: int = 1,
        differentiable: bool = False,
        tolerance: float = 1e-4,
        penalty: Literal["static", "death"] | None = None,
        penalty_weight: float = 1e6,
        name: str | None = None,
        optimum: float | None = None,
    ) -> None:
        refuse_if_forked()
        for label, function in (("fn", fn), ("constraints", constraints), ("equalities", equalities)):
            if not callable(function) and (function is not None or label == "fn"):
                hint = "; one function may return all their values" * isinstance(function, list | tuple)
                raise ValueError(f"{label} must be a function, got {function!r}{hint}")
        for label, number in (("tolerance", tolerance), ("penalty_weight", penalty_weight)):
            if not is_traced(number) and not 0 <= real_number(label, number) < math.inf:
                raise ValueError(f"{label} must be finite and at least 0, got {number}")
        self.fn, self.constraints, self.equalities = fn, constraints, equalities
        with jax.ensure_compile_time_eval():
            self.space, self.lower, self.upper = read_space(lower, upper, dim, integer)
        self.args = args if type(args) is tuple else (args,)
        self.objectives = whole_number("objectives", objectives, 1, MAX_OBJECTIVES)
        self.maximize = _read_maximize(maximize, self.objectives)
        self.noisy, self.differentiable = bool(noisy), bool(differentiable)
        self.penalty = None if penalty is None else match_name("penalty", penalty, ("static", "death"))
        self.tolerance = None if equalities is None else tolerance * 1.0
        self.penalty_weight = penalty_weight * 1.0 if self.penalty == "static" else None
        self.name, self.optimum = name, None if optimum is None else float(optimum)
        self.evaluator: Evaluator | None = None
        # (state, clipped points) -> the points to evaluate and keep. Set by an optimizer that wraps another.
        self.repair: Callable[[Any, Array], Array] | None = None
        # The value of `num_constraints`, where the functions cannot be traced.
        self.told_constraints: tuple[int, int] | None = None

    def __call__(self, x: Any, key: Any = None) -> Array:
        """The objective at one point, as given: it is neither clipped nor rounded."""
        if self.noisy and key is None:
            raise ValueError("this problem is noisy, so it needs a key: problem(x, key)")
        return self._objective(self.space.typed("x", x, self.dtype), as_key(key) if self.noisy else None)

    def violation(self, x: Any) -> Array:
        """The sum of the amounts by which one point breaks the constraints; 0 if it is feasible."""
        value = self.space.typed("x", x, self.dtype)
        return self.total_violation(*(self._residuals(label, lambda: value) for label in _FUNCTIONS[1:3]))

    @property
    def dim(self) -> int:
        """The number of coordinates."""
        return self.space.dim

    @property
    def dtype(self) -> Any:
        """The precision of the search."""
        return jax.dtypes.canonicalize_dtype(jax.tree.leaves(self.lower)[0].dtype)

    @property
    def constrained(self) -> bool:
        return self.constraints is not None or self.equalities is not None

    @property
    def num_constraints(self) -> tuple[int, int]:
        """How many inequalities and equalities there are."""
        if self.told_constraints is not None or not self.constrained:
            return self.told_constraints or (0, 0)
        inequalities, equalities = jax.eval_shape(
            self.residuals, jax.ShapeDtypeStruct((self.dim,), self.dtype)
        )
        return inequalities.size, equalities.size

    @property
    def integer(self) -> tuple[bool, ...] | None:
        return tuple(self.space.whole.tolist()) if self.space.whole.any() else None

    @integer.setter
    def integer(self, mask: tuple[bool, ...] | None) -> None:
        self.space = self.space.with_integers(mask)

    @property
    def box(self) -> tuple[Array, Array]:
        """The flat lower and upper corners that an optimizer searches between."""
        lower, upper, whole = self.space.flatten(self.lower), self.space.flatten(self.upper), self.space.whole
        if not whole.any():
            return lower, upper
        return jnp.where(whole, jnp.ceil(lower), lower), jnp.where(whole, jnp.floor(upper), upper)

    def snap(self, points: Array) -> Array:
        """Flat points of the box as they are scored: one point stands for all that have its value."""
        return self.space.snap(points, *self.box) if self.space.discrete.any() else points

    def objective(self, point: Array, key: Array | None = None) -> Array:
        """The user's function at one flat point."""
        return self._objective(self.space.decode(point), key)

    def residuals(self, point: Array) -> tuple[Array, Array]:
        """The vectors of inequality and equality values at one flat point; empty where there are none."""
        first, second = (
            self._residuals(label, lambda: self.space.decode(point)) for label in _FUNCTIONS[1:3]
        )
        return first, second

    def terms(self, point: Array, key: Array | None = None, gradients: bool = False) -> Measurement:
        """The objective and every constraint at one flat point."""
        if not gradients:
            return Measurement(
                self.objective(point, key), *(self.residuals(point) if self.constrained else ())
            )

        def joined(point: Array) -> tuple[Array, Measurement]:
            terms = self.terms(point, key)
            return jnp.hstack(jax.tree.leaves(terms)), terms

        if not self.constrained:
            value, gradient = jax.value_and_grad(self.objective)(point, key)
            return Measurement(value, jacobian=gradient[None])
        jacobian, terms = jax.jacrev(joined, has_aux=True)(point)
        return terms._replace(jacobian=jacobian)

    def measure(self, point: Array, key: Array | None = None) -> tuple[Array, Array | None]:
        """The objective and the violation (None without constraints) at one flat point."""
        value, inequalities, equalities, _ = self.terms(point, key)
        return value, self.total_violation(inequalities, equalities) if self.constrained else None

    def total_violation(self, inequalities: Any, equalities: Any) -> Array:
        """The sum of the excesses along the last axis. NaN counts as infinitely violated."""
        excess = inequalities
        if self.tolerance is not None:
            off = jnp.abs(equalities) - jnp.asarray(self.tolerance, self.dtype)
            excess = jnp.concatenate([excess, off], axis=-1)
        return jnp.sum(jnp.where(jnp.isnan(excess), jnp.inf, jnp.maximum(excess, 0)), axis=-1)

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some attributes changed, such as `args`. Nothing is checked or converted."""
        changed = copy.copy(self)
        for label, value in changes.items():
            setattr(
                changed, match_name("attribute", label, (*_LEAVES, *_FUNCTIONS, *_SETTINGS, "integer")), value
            )
        return changed

    def _objective(self, x: Any, key: Array | None) -> Array:
        value = call_traced("fn", self.fn, x, *([key] if self.noisy else []), *self.args)
        return read_objective(value, self.objectives, self.dtype)

    def _residuals(self, label: str, x: Callable[[], Any]) -> Array:
        """`x` is called only if the function exists, so that the trace holds nothing unused."""
        if (function := getattr(self, label)) is None:
            return read_residuals(label, (), self.dtype)
        return read_residuals(label, call_traced(label, function, x(), *self.args), self.dtype)

    def __repr__(self) -> str:
        return f"Problem({self.name or getattr(self.fn, '__name__', self.fn)}, dim={self.dim})"

    def tree_flatten_with_keys(self) -> tuple[list[tuple[Any, Any]], Any]:
        leaves = [(jax.tree_util.GetAttrKey(label), getattr(self, label)) for label in _LEAVES]
        functions = tuple(_Function(getattr(self, label)) for label in _FUNCTIONS)
        return leaves, (functions, tuple(getattr(self, label) for label in _SETTINGS))

    @classmethod
    def tree_unflatten(cls, static: Any, leaves: Any) -> "Problem":
        problem = object.__new__(cls)
        values = (*leaves, *(wrapped.function for wrapped in static[0]), *static[1])
        for label, value in zip(_LEAVES + _FUNCTIONS + _SETTINGS, values, strict=True):
            setattr(problem, label, value)
        return problem


def _read_maximize(maximize: Any, objectives: int) -> bool | tuple[bool, ...]:
    """One flag, unless the objectives differ."""
    flags = np.asarray(False if maximize is None else maximize)
    if flags.dtype.kind not in "biuf" or flags.shape not in ((), (objectives,)):
        raise ValueError(f"maximize must be True or False, or one of them per objective; got {maximize!r}")
    flags = flags.astype(bool)
    return bool(flags.any()) if flags.any() == flags.all() else tuple(flags.tolist())


@dataclasses.dataclass(frozen=True, eq=False)
class _Function:
    """Makes any callable a cache key: by equality if it is hashable, otherwise by identity."""

    function: Any

    def _identity(self) -> Any:
        try:
            hash(self.function)
        except TypeError:
            return id(self.function)
        return self.function

    def __hash__(self) -> int:
        return hash(self._identity())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Function) and self._identity() == other._identity()
