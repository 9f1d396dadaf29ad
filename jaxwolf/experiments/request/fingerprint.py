"""Digests of what problems and optimizers compute, by which a resumed sweep notices that one has changed.

They come from the traced program, so a changed global or helper counts, and a changed comment does not.
Built-in code goes by its name and revision instead, so that a folder can be extended after an upgrade.
"""

import dataclasses
import functools
import math
import types
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.core.digests import digest, digest_of
from jaxwolf.core.hyperparameters import Hyperparameters, Scheduled
from jaxwolf.core.optimizer import Optimizer, is_built_in
from jaxwolf.core.problem import Problem
from jaxwolf.engine.devices import Sharded
from jaxwolf.engine.loop import Job, run


@functools.cache
def tracer() -> str:
    """A digest of the software whose own code is part of every trace. Only under the same one does another
    trace prove that the user's code has changed."""
    package = Path(__file__).parents[2]
    layers = "backend", "core", "operators", "optimizers", "problems", "engine", "experiments/request"
    files = sorted(path for layer in layers for path in (package / layer).rglob("*.py"))
    return digest(b"".join([jax.__version__.encode(), *(path.read_bytes() for path in files)]))


def problem_digests(problem: Problem, by_name: bool = True) -> tuple[str, str]:
    """One of its code, and one of its data. Raises if the problem cannot be traced."""
    sharded = isinstance(problem.evaluator, Sharded)  # Its number of devices changes no result.

    def measure(problem: Problem) -> Any:
        points = jnp.zeros((1, problem.dim), problem.dtype)
        keys = jax.random.key(0)[None] if problem.noisy else None
        if problem.evaluator is None or sharded:
            return problem.measure(points[0], None if keys is None else keys[0])
        return problem.evaluator(problem, points, jnp.ones(1, bool), keys, False)

    rules = problem.maximize, problem.noisy, problem.integer, problem.penalty, sharded
    code = _built_in_name((problem.fn, problem.constraints, problem.equalities)) if by_name else None
    if code is None or not (problem.evaluator is None or sharded):
        code = jax.make_jaxpr(measure)(problem)
    # A setting counts only when it is on, so that the digests from before it existed still hold.
    settings: list[Any] = ["differentiable"] if problem.differentiable else []
    if not problem.space.is_box:
        settings += [(type(variable).__name__, variable) for variable in problem.space.variables]
    return digest_of(rules, code, *settings), digest_of(jax.tree.leaves(problem))


def data_sums(problem: Problem) -> list[float]:
    """A number for each array, which any real change moves and rounding hardly does."""
    arrays = (np.asarray(leaf, float).ravel() for leaf in jax.tree.leaves(problem))
    return [math.fsum(np.abs(each + 0.37) * np.sqrt(np.arange(1, each.size + 1))) for each in arrays]


def _built_in_name(thing: Any) -> Any:
    """The names and settings of objectives from `jaxwolf.problems`; None if any part is a user's."""
    if thing is None or isinstance(thing, int | float | str):
        return repr(thing)
    if isinstance(thing, tuple):
        parts = list(map(_built_in_name, thing))
        return None if None in parts else f"({', '.join(parts)})"
    if not str(getattr(thing, "__module__", "")).startswith("jaxwolf.problems."):
        return None
    if isinstance(thing, types.FunctionType):
        return None if thing.__closure__ else thing.__name__
    if not dataclasses.is_dataclass(thing):
        return None
    return _built_in_name(
        (type(thing).__name__, *(getattr(thing, f.name) for f in dataclasses.fields(thing)))
    )


def optimizer_digest(optimizer: Optimizer) -> str:
    """`CODE-OPTIONS`. A user's code is just "own" here, because what it does depends on the problem."""
    if not is_built_in(optimizer):
        return f"own-{digest_of(repr(options_of(optimizer)))}"
    # Leaving out the defaults lets a later release add an option.
    return f"{digest_of(optimizer.name, None)}-{digest_of(repr(changed_options(optimizer)))}"


def revision_of(thing: Any) -> int:
    """An optimizer's revision, raised by those of any optimizers that it holds."""
    if isinstance(thing, Optimizer):
        return thing.revision + revision_of(list(vars(thing).values())) - 1
    return 1 + sum(revision_of(each) - 1 for each in thing) if isinstance(thing, tuple | list) else 1


class Traces:
    """Digests of the programs that jobs run. Those that differ only in their objective are traced once."""

    def __init__(self) -> None:
        self._known: dict[Hashable, str] = {}

    def of(self, job: Job) -> str:
        """Empty if the job cannot be traced."""
        problem = job.problem
        if isinstance(problem.evaluator, Sharded):
            problem = problem.replace(evaluator=None)
        if not problem.constrained and problem.evaluator is None:
            problem = problem.replace(fn=_flat_objective(problem.objectives), args=())
        job = dataclasses.replace(job, problem=problem)
        try:
            leaves, structure = jax.tree.flatten(job)
            if (shape := (structure, *map(jax.typeof, leaves))) not in self._known:
                self._known[shape] = ""
                self._known[shape] = digest_of(jax.make_jaxpr(lambda job: run(job, jax.random.key(0)))(job))
        except Exception:  # Its cell will fail, and say why.
            return ""
        return self._known[shape]


@functools.cache
def _flat_objective(objectives: int) -> Any:
    return lambda x, *key: jnp.zeros(() if objectives == 1 else objectives)


def options_of(optimizer: Any) -> dict[str, Any]:
    """All options, in forms that JSON can hold."""
    return {field.name: as_plain(getattr(optimizer, field.name)) for field in dataclasses.fields(optimizer)}


def changed_options(optimizer: Any) -> dict[str, Any]:
    """The options that are not at their defaults."""
    options = options_of(optimizer)
    return {
        field.name: options[field.name]
        for field in dataclasses.fields(optimizer)
        if field.default is dataclasses.MISSING or as_plain(field.default) != options[field.name]
    }


def as_plain(value: Any) -> Any:
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray | np.generic | jax.Array):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [as_plain(each) for each in value]
    if isinstance(value, Hyperparameters):
        listed = ", ".join(f"{option}={each}" for option, each in options_of(value).items())
        return f"{type(value).__name__}({listed})"
    if isinstance(value, Scheduled):
        return f"schedule {digest_of(jax.make_jaxpr(value.schedule)(np.int32(0)))[:8]}"
    return f"{getattr(value, '__name__', type(value).__name__)} {digest_of(value)[:8]}"
