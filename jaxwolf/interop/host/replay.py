"""Running the algorithms against values that arrive from outside JAX.

An algorithm is a pure function, so it can be run again from the start of its step. Each run reads the values
told so far from a tape, notes the first batch that has none, and is thrown away unless the tape covered the
whole step. That suspends any optimizer at any evaluation, inside loops and branches too.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend import internals
from jaxwolf.core.problem import Measurement, Problem
from jaxwolf.interop.host.packing import Packing

# (problem, operands) -> anything, evaluating only through the problem.
Move: TypeAlias = Callable[[Problem, Any], Any]
Traced = TypeVar("Traced")

# What the last column of a batch says of each row; 0 for one that is skipped.
VALUE, WITH_GRADIENTS = 1, 2
_ALIGNMENT = 64


class Demand(NamedTuple):
    """The rows of a move's widest batch, and the most rows for which one asks gradients."""

    widest: int = 1
    gradients: int = 0

    def tape_length(self, problem: Problem) -> int:
        """Ample for every built-in optimizer: some batches come in loops, as long as the dimension."""
        narrow, wide = row_width(problem, False), row_width(problem, True)
        return 8 * (self.widest + problem.dim) * narrow + 2 * self.gradients * wide


class Underestimate(Exception):
    """A batch does not fit the `Demand` under which it is traced. Its argument is one that would."""


class Tape:
    """The numbers told during one step. The first is their count, so that one buffer carries everything."""

    def __init__(self, length: int, dtype: Any) -> None:
        # JAX reads an array in place if it is aligned so.
        room = np.zeros(length + 1 + _ALIGNMENT, dtype)
        self.numbers = room[-room.ctypes.data % _ALIGNMENT // room.itemsize :][: length + 1]
        self._count = self.numbers[:1].view(np.int32)

    def write(self, start: int, rows: np.ndarray) -> "Tape":
        """The tape with these rows after its first `start` numbers; a longer one if they do not fit."""
        if (end := start + rows.size) >= len(self.numbers):
            return Tape(2 * end, self.numbers.dtype).write(0, self.numbers[1 : start + 1]).write(start, rows)
        self._count[0] = end
        self.numbers[start + 1 : end + 1] = rows.ravel()
        return self

    @staticmethod
    def count(numbers: Array) -> Array:
        return numbers[:1].view(jnp.int32)[0]


def row_width(problem: Problem, gradients: bool) -> int:
    """A point's row holds its values, inequalities and equalities, and then perhaps their gradients."""
    return (problem.objectives + sum(problem.num_constraints)) * (1 + problem.dim * gradients)


def as_measurement(problem: Problem, rows: Any) -> Measurement:
    values, middle, end = np.cumsum([problem.objectives, *problem.num_constraints]).tolist()
    return Measurement(
        rows[:, 0] if values == 1 else rows[:, :values],
        rows[:, values:middle] if problem.constrained else None,
        rows[:, middle:end] if problem.constrained else None,
        rows[:, end:].reshape(len(rows), end, problem.dim) if rows.shape[1] > end else None,
    )


def attempt(
    move: Move, problem: Problem, operands: Any, tape: Array, told: Array, demand: Demand
) -> tuple[Callable[[], Any], Array]:
    """Run `move` on the first `told` numbers of the tape.

    Returns:
        A function that gives its output, and the first batch without values as `(widest, dim + 1)`, whose
        last column marks the rows to evaluate. The output is valid only if there is no such row.
    """
    cursor = internals.new_ref(jnp.zeros((), jnp.int32))
    wanted = internals.new_ref(jnp.zeros((demand.widest, problem.dim + 1), problem.dtype))

    def serve(problem: Problem, points: Array, active: Array, keys: Any, gradients: bool) -> Measurement:
        start, size, width = cursor[...], len(points), row_width(problem, gradients)
        if (needed := Demand(*map(max, demand, (size, size * gradients)))) != demand:
            raise Underestimate(needed)
        ends = start + width * jnp.cumsum(active, dtype=jnp.int32)
        cursor[...] = ends[-1]
        # A batch with no active row leaves the cursor where it is, so the next one overwrites it.
        marks = active[:, None].astype(points.dtype) * (WITH_GRADIENTS if gradients else VALUE)
        wanted[:size] = jnp.where(start == told, jnp.concatenate([points, marks], axis=1), wanted[:size])
        places = ends[:, None] + jnp.arange(1 - width, 1, dtype=jnp.int32)[None]
        known = (active & (ends <= told))[:, None]
        return as_measurement(problem, jnp.where(known, jnp.take(tape, places, mode="clip"), jnp.nan))

    # What follows the last evaluation would be thrown away if values are missing, and may be costly.
    finish = internals.until_last_effect(lambda: move(problem.replace(evaluator=serve), operands))
    return finish, wanted[...]


def traced_to_fit(trace: Callable[[Demand], Traced], demand: Demand) -> tuple[Traced, Demand]:
    """`trace(demand)`, again with a greater demand until every batch fits. Mostly the first guess does."""
    while True:
        try:
            return trace(demand), demand
        except Underestimate as error:
            demand = error.args[0]


def shapes_of(move: Move, problem: Problem, operands: Any) -> Any:
    """What `move` returns."""

    def blank(problem: Problem, points: Array, active: Array, keys: Any, gradients: bool) -> Measurement:
        return as_measurement(problem, jnp.zeros((len(points), row_width(problem, gradients)), points.dtype))

    return jax.eval_shape(lambda p, o: move(p.replace(evaluator=blank), o), problem, operands)


def run_outside(move: Move, problem: Problem, operands: Any, score: Callable[[np.ndarray], Any]) -> Any:
    """`move`, compiled once, with each of its batches scored by a Python call of `score`."""
    replay, tape = _compiled(move, Packing.of((problem, operands)))
    tape, told = Tape(len(tape.numbers) - 1, problem.dtype), 0
    while True:
        output, batch = replay(problem, operands, tape.numbers)
        if len(points := wanted_points(np.asarray(batch))[0]) == 0:
            return output
        tape, told = tape.write(told, np.asarray(score(points))), told + len(points)


@functools.lru_cache(maxsize=64)
def _compiled(move: Move, packing: Packing) -> tuple[Callable[..., Any], Tape]:
    problem, operands = packing.shapes()

    def trace(demand: Demand) -> tuple[Callable[..., Any], Tape]:
        @jax.jit
        def replay(problem: Problem, operands: Any, tape: Array) -> tuple[Any, Array]:
            finish, batch = attempt(move, problem, operands, tape, Tape.count(tape), demand)
            return finish(), batch

        tape = Tape(demand.tape_length(problem), problem.dtype)
        replay.trace(problem, operands, tape.numbers)
        return replay, tape

    return traced_to_fit(trace, Demand())[0]


def wanted_points(batch: np.ndarray) -> tuple[np.ndarray, bool]:
    """The rows of a batch from `attempt` that need values, and whether they need gradients too."""
    rows = batch.take(batch[:, -1].nonzero()[0], axis=0)
    return rows[:, :-1], len(rows) > 0 and rows.item(0, -1) == WITH_GRADIENTS


def never_called(x: Any, *key: Any) -> Any:
    """Stands for a function whose values are told."""
    raise TypeError("this problem's values come from outside JAX, so only evaluate() can score its points")
