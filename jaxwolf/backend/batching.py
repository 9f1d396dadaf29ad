"""A rule for `vmap` under which a CPU takes the members of a batch in turn, so that branches really skip."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp

from jaxwolf.backend import internals


def in_turn(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`. An accelerator, and a batch that may span devices, get plain `vmap`."""
    if jax.device_count() > 1 or jax.config.values["jax_disable_jit"]:
        return function(*arguments)
    closed, shapes = jax.make_jaxpr(function, return_shape=True)(*arguments)
    # An effect may be a collective, which needs the whole batch at once.
    call = _evaluate if closed.effects else _in_turn.bind
    outputs = call(*closed.consts, *jax.tree.leaves(arguments), jaxpr=internals.without_constants(closed))
    return jax.tree.unflatten(jax.tree.structure(shapes), outputs)


def _evaluate(*inputs: Any, jaxpr: Any) -> list[Any]:
    return list(internals.eval_jaxpr(jaxpr, [], *inputs))


def _batched(inputs: Sequence[Any], axes: Sequence[Any], *, jaxpr: Any) -> tuple[list[Any], list[int]]:
    rows = {
        place: jnp.moveaxis(inputs[place], axis, 0) for place, axis in enumerate(axes) if axis is not None
    }
    outputs = jax.lax.platform_dependent(
        rows,
        cpu=functools.partial(jax.lax.map, _of_some(_in_turn.bind, inputs, jaxpr)),
        default=jax.vmap(_of_some(_evaluate, inputs, jaxpr)),
    )
    return outputs, [0] * len(outputs)


def _differentiated(inputs: Sequence[Any], tangents: Sequence[Any], *, jaxpr: Any) -> Any:
    moving = {place: each for place, each in enumerate(tangents) if not isinstance(each, internals.Zero)}
    return jax.jvp(
        _of_some(_evaluate, inputs, jaxpr), ({place: inputs[place] for place in moving},), (moving,)
    )


def _of_some(call: Callable[..., Any], inputs: Sequence[Any], jaxpr: Any) -> Callable[[dict[int, Any]], Any]:
    """The call as a function of some of its inputs, by their places."""
    return lambda some: call(*(some.get(place, each) for place, each in enumerate(inputs)), jaxpr=jaxpr)


# `jax.custom_batching` would do, if JAX could differentiate it in reverse.
_in_turn = internals.new_primitive(
    "in_turn", _evaluate, _batched, lambda *_, jaxpr: [each.aval for each in jaxpr.outvars], _differentiated
)
