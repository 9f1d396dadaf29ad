"""Our swarms with a peer's departures copied in. Where the gap then closes, those departures caused it."""

import jax.numpy as jnp

from jaxwolf.core.evaluation import improve, move
from jaxwolf.operators.indices import permutation
from jaxwolf.optimizers import swarms


class hho_niapy(swarms.hho):
    """The mean is one number for all coordinates, a perch is drawn per coordinate, and E <= -1 besieges."""

    def _attack(self, state, problem, rng):
        x, g, mean = state.positions, state.best.x, state.positions.mean()
        escape, jump, coin, r1, r2 = (rng.uniform((len(x), 1)) for _ in range(5))
        e, heads, other = self.energy * (2 * escape - 1), coin < 0.5, x[rng.integers(len(x), len(x))]
        moves = [
            ((e >= 1) & heads, other - r1 * abs(other - 2 * r2 * x)),
            ((abs(e) >= 1) & ~heads, g - mean - r1 * rng.within(*problem.box, len(x))),
            (abs(e) >= 0.5, g - heads * x - e * abs(2 * jump * g - x)),
            (heads, g - e * abs(g - x)),
        ]
        points = g - e * abs(2 * jump * g - mean)
        for applies, target in reversed(moves):
            points = jnp.where(applies, target, points)
        return points, (~heads & (abs(e) < 1))[:, 0]


class sparrow_mealpy(swarms.sparrow):
    """The producers' exponent is positive."""

    def _produce(self, rng, x, steps):
        return super()._produce(rng, x, -steps)


class tsa_mealpy(swarms.tsa):
    """Draws are reused, the force is per member, and the predecessor is taken where it was."""

    def update(self, state, problem, rng):
        x, g = state.positions, state.best.x
        r1, r2, r3 = (rng.uniform(x.shape) for _ in range(3))
        force = jnp.floor(1 + 3 * rng.uniform((len(x), 1)))
        y = g + jnp.sign(r3 - 0.5) * (r2 + r3 - 2 * r1) / force * abs(g - r2 * x)
        return move(state, problem, jnp.concatenate([y[:1], (y[1:] + x[:-1]) / 2]))


class mpa_mealpy(swarms.mpa):
    """Both moves make one trial, and each member chooses its own second move."""

    def update(self, state, problem, rng):
        x, cooling = state.positions, (1 - state.progress) ** (2 * state.progress)
        coin, r = rng.uniform((len(x), 1)), rng.uniform((len(x), 1))
        leap = cooling * rng.within(*problem.box, len(x)) * (rng.uniform(x.shape) < self.fads)
        eddy = (self.fads * (1 - r) + r) * (x[permutation(rng, len(x))] - x[permutation(rng, len(x))])
        foraged = jnp.clip(self._forage(state, rng, cooling), *problem.box)
        return improve(state, problem, foraged + jnp.where(coin < self.fads, leap, eddy))
