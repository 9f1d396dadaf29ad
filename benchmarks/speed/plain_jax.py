"""GWO as one would first write it in JAX: `vmap(scan)`, `jax.random.uniform`, `argsort` and `jnp.cos`."""

import jax
import jax.numpy as jnp


def rastrigin(x):
    return jnp.sum(x**2 - 10 * jnp.cos(2 * jnp.pi * x) + 10)


def plain_gwo(fn, bound, size, dim, steps):
    """A jitted function from keys to each run's best value."""

    def run(key):
        first_key, key = jax.random.split(key)
        x = jax.random.uniform(first_key, (size, dim), minval=-bound, maxval=bound)
        values = jax.vmap(fn)(x)
        top = jnp.argsort(values)[:3]

        def step(carry, index):
            key, x, leaders, scores = carry
            key, step_key = jax.random.split(key)
            r1, r2 = jax.random.uniform(step_key, (2, 3, size, dim))
            a = 2 - 2 * index / steps
            pulls = leaders[:, None] - a * (2 * r1 - 1) * jnp.abs(2 * r2 * leaders[:, None] - x)
            x = jnp.clip(pulls.mean(axis=0), -bound, bound)
            scores = jnp.concatenate([scores, jax.vmap(fn)(x)])
            top = jnp.argsort(scores)[:3]
            return (key, x, jnp.concatenate([leaders, x])[top], scores[top]), None

        return jax.lax.scan(step, (key, x, x[top], values[top]), jnp.arange(steps))[0][3][0]

    return jax.jit(jax.vmap(run))
