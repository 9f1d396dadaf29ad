"""Each step against a plain loop with the same draws. The shared operators have tests of their own."""

import jax
import moocore
import numpy as np
import pygmo

import jaxwolf as jw
from jaxwolf import operators as ops
from jaxwolf.core.random import Random
from jaxwolf.operators.differential import binomial_crossover
from jaxwolf.operators.directions import nearest_directions
from jaxwolf.operators.indices import index_except, permutation
from tests.golden.record import rival_landscapes
from tests.optimizers.loops import assert_close

SIZE, STEPS = 10, 12
LOWER, UPPER = np.array([-4.0, -3.0]), np.array([5.0, 2.0])
# The golden paths compile the same steps.
PROBLEM = jw.Problem(rival_landscapes, LOWER, UPPER, objectives=2)
values = jax.jit(jax.vmap(rival_landscapes))


def steps(optimizer, draw):
    """Yield the state before, `draw(state, rng)` and the state after."""
    optimizer, drawn = optimizer(SIZE), jax.jit(lambda state: draw(state, Random(state.key)))
    state = optimizer.init(1, PROBLEM, max_steps=STEPS)
    for _ in range(STEPS):
        before, state = state, optimizer.step(state, PROBLEM)
        yield jax.tree.map(np.array, (before, drawn(before), state))


def as_set(f):
    return set(map(tuple, np.round(f, 9)))


def front_of(state):
    return as_set(state.best.f[state.best.has_value])


def test_nsga2():
    def children(state, rng):
        return jw.nsga2().breed(rng, state.positions[ops.tournament(rng, SIZE, SIZE)], PROBLEM)

    for before, x, after in steps(jw.nsga2, children):
        left, expected = np.vstack([before.population.f, values(x)]).round(12), []
        while len(expected) < SIZE:
            first = moocore.is_nondominated(left)
            crowding = pygmo.crowding_distance(left[first]) if first.sum() > 1 else [np.inf]
            expected += list(left[first][np.argsort(np.negative(crowding), kind="stable")])
            left = left[~first]
        assert_close(after.population.f, expected[:SIZE])
        assert front_of(after) == as_set(moocore.filter_dominated(after.population.f))


def test_nsga3_fills_the_emptiest_directions_of_the_plane_through_the_extremes():
    def children(state, rng):
        return jw.nsga3().breed(rng, state.positions[permutation(rng, SIZE)], PROBLEM)

    directions = ops.reference_directions(2, SIZE)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    compared = 0
    for before, x, after in steps(jw.nsga3, children):
        f = np.vstack([before.population.f, values(x)])
        f = f[np.unique(f.round(9), axis=0, return_index=True)[1]]
        fronts, (ideal, extremes) = moocore.pareto_rank(f), after.memory
        assert_close(ideal, np.minimum(before.memory.ideal, f.min(axis=0)))
        survived = np.array([tuple(row) in as_set(after.population.f) for row in f.round(9)])
        last = np.sort(fronts)[SIZE - 1]
        assert survived[fronts < last].all() and not survived[fronts > last].any()
        if len(as_set(extremes)) == 1:
            continue
        intercepts = 1 / np.linalg.solve(extremes - ideal, np.ones(2))
        scaled = (f - ideal) / np.minimum(intercepts, (f[fronts <= last] - ideal).max(axis=0))
        distances = (scaled**2).sum(axis=1, keepdims=True) - (scaled @ directions.T) ** 2
        niche, refused = distances.argmin(axis=1), (fronts == last) & ~survived
        counts = np.bincount(niche[survived], minlength=SIZE)
        for row in np.flatnonzero(refused):
            assert counts[niche[survived & (fronts == last)]].max() <= counts[niche[row]] + 1
            mates = survived & (niche == niche[row])
            if mates.any() and (fronts[mates] == last).all():
                assert distances[mates, niche[row]].min() <= distances[row, niche[row]]
                compared += 1
    assert compared > STEPS


def test_moead():
    def draw(state, rng):
        local = rng.uniform(SIZE) < 0.9
        first = rng.integers(SIZE, SIZE)
        second = index_except(rng, SIZE, SIZE, first)
        a, b = (state.positions[jax.numpy.where(local, near[np.arange(SIZE), k], k)] for k in (first, second))
        trials = binomial_crossover(rng, state.positions, state.positions + 0.5 * (a - b), 1.0)
        children, turns, lots = (
            ops.polynomial_mutation(rng, trials, LOWER, UPPER),
            permutation(rng, SIZE),
            rng.fork(),
        )
        return children, turns, jax.vmap(lambda turn: lots.fold_in(turn).uniform(SIZE))(np.arange(SIZE))

    weights = ops.reference_directions(2, SIZE)
    near, weights = jax.numpy.asarray(nearest_directions(weights, SIZE)), np.maximum(weights, 1e-4)
    for before, (children, turns, lots), after in steps(jw.moead, draw):
        x, f, scores = before.positions.copy(), before.population.f.copy(), np.asarray(values(children))
        ideal = np.minimum(before.best.f.min(axis=0), scores.min(axis=0))
        span = np.ptp(np.vstack([f, after.best.f[after.best.has_value]]), axis=0)
        for parent, queue in zip(turns, lots.argsort(axis=1), strict=True):
            child = scores[parent]
            beaten = [
                j
                for j in queue
                if max(weights[j] * (child - ideal) / span) < max(weights[j] * (f[j] - ideal) / span)
            ]
            x[beaten[:2]], f[beaten[:2]] = children[parent], child
        assert_close(after.positions, x)


def leaders(state, rng, grids, count):
    return state.best.x[ops.grid_leaders(rng, state.best, grids.current, 4.0, SIZE, count)]


def test_mogwo_and_its_archive():
    def draw(state, rng):
        chosen = leaders(state, rng, state.memory, 3)
        reaches = [rng.uniform(shape, -1, 1) for shape in ((SIZE, 2), (SIZE, 1), (SIZE, 1))]
        return chosen, reaches, [rng.uniform((SIZE, 2), 0, 2) for _ in range(3)]

    overflows = 0
    for before, drawn, after in steps(jw.mogwo, draw):
        a, x = 2 - 2 * before.num_steps / STEPS, before.positions
        moves = [leader - a * reach * abs(c * leader - x) for leader, reach, c in zip(*drawn, strict=True)]
        assert_close(after.positions, np.clip(np.mean(moves, axis=0), LOWER, UPPER))
        found = moocore.filter_dominated(np.vstack([before.best.f, after.population.f]))
        assert front_of(after) <= as_set(found) and after.best.has_value.sum() == min(len(found), SIZE)
        edges = before.memory.coming
        assert_close(after.memory.current, edges)
        if len(found) > SIZE:
            overflows, margin = overflows + 1, 0.1 * np.ptp(after.best.f, axis=0)
            edges = np.linspace(after.best.f.min(axis=0) - margin, after.best.f.max(axis=0) + margin, 9)
        assert_close(after.memory.coming, edges)
    assert 0 < overflows < STEPS


def test_mopso():
    def draw(state, rng):
        return leaders(state, rng, state.memory.grids, 1)[0], rng.uniform((SIZE, 2)), rng.uniform((SIZE, 2))

    tosses = []
    for before, (leader, first, second), after in steps(jw.mopso, draw):
        x, (velocity, own, _) = before.positions, before.memory
        velocity = 0.7298 * velocity + 1.4962 * (first * (own.x - x) + second * (leader - x))
        assert_close(after.memory.velocity, velocity)
        assert_close(after.positions, np.clip(x + velocity, LOWER, UPPER))
        for old, new, kept in zip(own.f, after.population.f, after.memory.own_best.f, strict=True):
            if (new <= old).all() or (old <= new).all():
                assert_close(kept, np.minimum(old, new))
            else:
                tosses.append((kept == new).all())
    assert 0.25 < np.mean(tosses) < 0.75
