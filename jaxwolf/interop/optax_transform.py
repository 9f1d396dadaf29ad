"""Any optimizer as an Optax gradient transformation."""

import dataclasses
import functools
import importlib.util
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from jaxwolf.api import as_optimizer
from jaxwolf.core.arguments import read_budget, require_match
from jaxwolf.core.checks import is_traced, whole_number
from jaxwolf.core.evaluation import evaluate
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.population import Population, concatenate
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import raw_key
from jaxwolf.core.space.space import as_arrays
from jaxwolf.core.state import State
from jaxwolf.core.stepping import advance, begin, restart
from jaxwolf.core.stored import Retired, stored_as
from jaxwolf.engine.diagnosis import warn_of_mistakes
from jaxwolf.engine.scheduling.blocks import is_staging
from jaxwolf.interop.host.replay import never_called, run_outside, shapes_of


@stored_as("optax_transform.SearchState")
class SearchState(NamedTuple):
    """The state of `as_optax`. `search` is all zeros until the first update, which brings the loss."""

    search: State


def as_optax(
    opt: Optimizer | str | None, lower: Any, upper: Any, *, max_steps: int, key: Any = 0
) -> optax.GradientTransformationExtraArgs:
    """An optimizer as a transformation whose updates move the parameters to the best point found.

    Call `update(updates, state, params, value_fn=loss)`. The incoming `updates` are ignored and may be None.
    Further keywords go to `value_fn` if it names them. Each call takes one step, after scoring the
    remembered points again if the loss at the best of them has changed.

    Under `optax.multi_transform` or `optax.masked`, Optax hides the other leaves. Pass `all_params=params`
    too, and `value_fn` gets the whole tree.

    Args:
        opt: An optimizer or its name.
        lower: A number, or a pytree like the parameters or a prefix of them.
        upper: Like `lower`.
        max_steps: The number of updates that the schedules span. Later updates search no more.
        key: A JAX key or an integer seed.

    >>> search = as_optax("gwo", -5, 5, max_steps=50)
    >>> params = jnp.zeros(2)
    >>> state = search.init(params)
    >>> for _ in range(50):
    ...     updates, state = search.update(None, state, params, value_fn=lambda x: jnp.abs(x - 1).sum())
    ...     params = optax.apply_updates(params, updates)
    >>> bool(jnp.abs(params - 1).max() < 0.05)
    True
    """
    optimizer, key = as_optimizer(opt), raw_key(key)
    whole_number("max_steps", max_steps, 1)
    _register_with_flax()

    def first_operands(problem: Problem, params: Any) -> tuple[Any, ...]:
        x0 = jnp.concatenate([jnp.asarray(leaf, problem.dtype).ravel() for leaf in jax.tree.leaves(params)])
        return optimizer, key, read_budget(optimizer, problem, max_steps, None)[0], x0[None]

    def init(params: Any) -> SearchState:
        problem = _problem(lower, upper, params)
        require_match(optimizer, problem)
        warn_of_mistakes(optimizer, problem)
        shapes = shapes_of(_begin, problem, first_operands(problem, params))
        return SearchState(jax.tree.map(lambda leaf: jnp.zeros(leaf.shape, leaf.dtype), shapes))

    def update(
        updates: Any,
        state: SearchState,
        params: Any = None,
        *,
        value_fn: Callable[..., Any] | None = None,
        all_params: Any = None,
        **extra_args: Any,
    ) -> tuple[Any, SearchState]:
        if params is None or value_fn is None:
            raise ValueError(
                "a search needs the parameters and the loss: update(updates, state, params, value_fn=)"
            )
        blind, search = _problem(lower, upper, params), state.search
        problem = blind.replace(fn=_loss(value_fn, params, all_params, extra_args))
        operands = first_operands(blind, params)
        if isinstance(search.memory, Retired):
            search = restart(optimizer, search, blind)
        if is_staging(state, params):
            search = jax.lax.cond(search.num_evals == 0, lambda: _begin(problem, operands), lambda: search)
            search = _step(problem, (optimizer, search))
        else:
            # Compiling the loss in would recompile for each new closure, and miss what an old one now reads.
            score: Any = jax.vmap(problem.objective)
            if search.num_evals == 0:
                search = run_outside(_begin, blind, operands, score)
            search = run_outside(_step, blind, (optimizer, search), score)
        found = search.best.f < jnp.inf
        moves = jax.tree.map(lambda x, p: jnp.where(found, x - p, 0), _like(search.best_x, params), params)
        return moves, SearchState(search)

    return optax.GradientTransformationExtraArgs(init, update)


@functools.cache
def _register_with_flax() -> None:
    """Flax saves named tuples and dictionaries, and must be told about any other node."""
    if importlib.util.find_spec("flax") is None:
        return
    from flax import serialization

    def children(node: Any) -> dict[str, Any]:
        return {
            f.name: getattr(node, f.name) for f in dataclasses.fields(node) if not f.metadata.get("static")
        }

    for kind in (State, Population):
        serialization.register_serialization_state(
            kind,
            lambda node: serialization.to_state_dict(children(node)),
            lambda node, saved: dataclasses.replace(
                node, **serialization.from_state_dict(children(node), saved)
            ),
            override=True,
        )


def _begin(problem: Problem, operands: tuple[Any, ...]) -> State:
    optimizer, key, max_steps, x0 = operands
    return begin(optimizer, key, problem, max_steps, None, x0)


def _step(problem: Problem, operands: tuple[Optimizer, State]) -> State:
    optimizer, state = operands
    return jax.lax.cond(
        state.done, lambda: state, lambda: advance(optimizer, _refresh(state, problem), problem)
    )


def _refresh(state: State, problem: Problem) -> State:
    """Score every remembered point again if the loss has changed: a lucky old score is never beaten."""
    counted, now = evaluate(state, problem, state.best.x[None])
    # A batch of one may round differently from the batch that first scored the point.
    same = jnp.isclose(now.f[0], state.best.f, rtol=16 * jnp.finfo(problem.dtype).eps, atol=0)

    def is_scored(node: Any) -> bool:
        return isinstance(node, Population) and node.x.shape == (*node.f.shape, problem.dim)

    def rescore() -> State:
        nodes, treedef = jax.tree.flatten((state.population, state.memory), is_leaf=is_scored)
        packs = {i: node for i, node in enumerate(nodes) if is_scored(node)}
        old = concatenate(*(Population(p.x.reshape(-1, problem.dim), p.f.ravel()) for p in packs.values()))
        # Padding and retired members rank last, and must stay there.
        fresh, new = evaluate(counted.replace(best=now[0]), problem, old.x, old.f < jnp.inf)
        edges = np.cumsum([pack.f.size for pack in packs.values()])[:-1]
        for (i, pack), f in zip(packs.items(), jnp.split(new.f, edges), strict=True):
            nodes[i] = Population(pack.x, f.reshape(pack.f.shape))
        population, memory = jax.tree.unflatten(treedef, nodes)
        return fresh.replace(population=population, memory=memory)

    return jax.lax.cond(same, lambda: state.replace(num_evals=counted.num_evals), rescore)


def _problem(lower: Any, upper: Any, params: Any) -> Problem:
    """The box around the leaves that are searched. Leaves of whole numbers stay whole."""
    dtypes = [jnp.result_type(leaf) for leaf in jax.tree.leaves(params)]
    if not dtypes:
        raise ValueError("there are no parameters to search")
    dtype = np.float64 if np.dtype(np.float64) in dtypes else np.float32
    box = []
    for name, bounds in (("lower", lower), ("upper", upper)):
        try:
            box.append(jax.tree.map(lambda leaf: leaf.astype(dtype), _spread(name, bounds, params)))
        except (ValueError, TypeError) as error:
            raise ValueError(f"{name} must be a number, or a pytree like the parameters: {error}") from None
    integer = jax.tree.map(lambda leaf: jnp.issubdtype(jnp.result_type(leaf), jnp.integer), params)
    whole = _spread("integer", integer, params)
    # Bounds hold no None, which Equinox leaves where a model has something other than an array.
    lower, upper, whole = map(_without_gaps, (*box, whole))
    return Problem(never_called, lower, upper, sum(map(np.size, jax.tree.leaves(params))), integer=whole)


def _without_gaps(tree: Any) -> Any:
    """The tree; or, if it holds None, the list of its leaves."""
    has_gaps = any(leaf is None for leaf in jax.tree.leaves(tree, is_leaf=lambda node: node is None))
    return jax.tree.leaves(tree) if has_gaps else tree


def _spread(name: str, bound: Any, branch: Any) -> Any:
    """`bound` broadcast to the leaves of `branch`. What it holds for a hidden leaf is never read."""
    node: Any
    children, node = jax.tree.flatten(branch, is_leaf=lambda child: child is not branch)
    if not children:
        return branch
    if node.num_nodes == 1:
        return (jnp if is_traced(bound) else np).broadcast_to(as_arrays(name, bound), np.shape(branch))
    is_number = np.isscalar(bound) or getattr(bound, "shape", None) == ()
    parts = [bound] * len(children) if is_number else node.flatten_up_to(bound)
    return node.unflatten(_spread(name, *pair) for pair in zip(parts, children, strict=True))


def _like(tree: Any, params: Any) -> Any:
    tree = jax.tree.unflatten(jax.tree.structure(params), jax.tree.leaves(tree))
    return jax.tree.map(lambda leaf, p: leaf.astype(jnp.result_type(p)).reshape(np.shape(p)), tree, params)


def _loss(value_fn: Callable[..., Any], params: Any, all_params: Any, extra_args: dict[str, Any]) -> Any:
    """`value_fn` of the searched leaves alone."""
    named = list(inspect.signature(value_fn).parameters.values())[1:]
    if not any(each.kind is each.VAR_KEYWORD for each in named):
        extra_args = {each.name: extra_args[each.name] for each in named if each.name in extra_args}

    def is_hidden(node: Any) -> bool:
        return isinstance(node, optax.MaskedNode)

    def loss(x: Any) -> Array:
        x = _like(x, params)
        if all_params is not None:
            x = jax.tree.map(
                lambda own, other: other if is_hidden(own) else own, x, all_params, is_leaf=is_hidden
            )
        try:
            return value_fn(x, **extra_args)
        except Exception as error:
            if any(map(is_hidden, jax.tree.leaves(x, is_leaf=is_hidden))):
                error.add_note(
                    "Optax hides the leaves that are not searched. Pass all_params=params to update."
                )
            raise

    return loss
