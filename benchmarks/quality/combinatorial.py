"""Random instances of problems on bits, choices and orders, and a (1+1) EA with the usual move for each."""

import functools

import jax
import jax.numpy as jnp
import numpy as np

import jaxwolf as jw
from jaxwolf.experiments.masks import leadingones, onemax


def tour(x, cities):
    return jnp.linalg.norm(cities[x] - cities[jnp.roll(x, 1)], axis=1).sum()


def assignment(x, flows, distances):
    return jnp.sum(flows * distances[x][:, x])


def makespan(x, times):
    def add_job(ends, job):
        done = jnp.cumsum(job)
        return done + jax.lax.cummax(ends - done + job), None

    return jax.lax.scan(add_job, jnp.zeros(times.shape[1]), times[x])[0][-1]


def nk(x, links, tables):
    return jnp.mean(tables[jnp.arange(len(x)), x[links] @ 2 ** jnp.arange(links.shape[1])])


def left_out(x, values, weights):
    return jnp.sum(values * ~x)


def overweight(x, values, weights):
    return x @ weights - weights.sum() / 4


def conflicts(x, edges):
    colours = jnp.asarray(x)
    return jnp.sum(colours[edges[0]] == colours[edges[1]])


def instance(name, seed):
    """All are minimised."""
    rng = np.random.default_rng(seed)
    if name in ("OneMax", "LeadingOnes"):
        function = onemax if name == "OneMax" else leadingones
        return jw.Problem(function, jw.Bits(100), args=(rng.permutation(100) < 50,))
    if name == "tour":
        return jw.Problem(tour, jw.Permutation(50), args=(rng.random((50, 2)),))
    if name == "assignment":
        sites, flows = rng.random((25, 2)), rng.random((25, 25)) ** 4
        distances = np.linalg.norm(sites[:, None] - sites, axis=2)
        return jw.Problem(assignment, jw.Permutation(25), args=(flows, distances))
    if name == "flow shop":
        return jw.Problem(makespan, jw.Permutation(30), args=(rng.uniform(1, 99, (30, 10)),))
    if name == "NK":
        links = np.column_stack([np.arange(60), rng.integers(60, size=(60, 4))])
        return jw.Problem(nk, jw.Bits(60), args=(links, rng.random((60, 32))))
    if name == "knapsack":
        weights = rng.uniform(1, 100, 100)
        values = weights + rng.uniform(0, 40, 100)
        return jw.Problem(left_out, jw.Bits(100), args=(values, weights), constraints=overweight)
    first = rng.integers(30, size=160)
    edges = np.stack([first, (first + rng.integers(1, 30, 160)) % 30])
    return jw.Problem(conflicts, [jw.Choice(4)] * 30, args=(edges,))


def flip(key, x):
    """Each bit with the chance 1/n, drawn again if none flips."""

    def draw(carry):
        key, other = jax.random.split(carry[0])
        return key, jax.random.uniform(other, x.shape) < 1 / len(x)

    return x ^ jax.lax.while_loop(lambda carry: ~carry[1].any(), draw, draw((key, None)))[1]


def reorder(kind, key, x):
    place, (i, j) = jnp.arange(len(x)), jax.random.choice(key, len(x), (2,), replace=False)
    low, high = jnp.minimum(i, j), jnp.maximum(i, j)
    inside = (low <= place) & (place <= high)
    if kind == "insert":
        return x[jnp.where(place == j, i, jnp.where(inside, place + jnp.sign(j - i), place))]
    return x[jnp.where(inside if kind == "reverse" else (place == i) | (place == j), i + j - place, place)]


def recolour(key, x):
    node, shift = jax.random.randint(key, (2,), jnp.array([0, 1]), jnp.array([len(x), 4]))
    return x.at[node].set((x[node] + shift) % 4)


MOVES = {
    "tour": functools.partial(reorder, "reverse"),
    "assignment": functools.partial(reorder, "swap"),
    "flow shop": functools.partial(reorder, "insert"),
    "colouring": recolour,
}


@functools.partial(jax.jit, static_argnums=(0, 3))
def one_plus_one(name, problem, seed, evals):
    """The value after each evaluation of a search that keeps a move unless it is worse, feasibility first."""
    first, later = jax.random.split(jax.random.key(seed))
    x = problem.space.decode(problem.snap(jax.random.uniform(first, (problem.dim,))))

    def scored(x):
        violation = problem.violation(x) if problem.constrained else 0.0
        return x, problem.fn(x, *problem.args) + 1e9 * violation

    def step(old, key):
        new = scored(MOVES.get(name, flip)(key, old[0]))
        return jax.tree.map(functools.partial(jnp.where, new[1] <= old[1]), new, old), old[1]

    return jax.lax.scan(step, scored(jnp.asarray(x)), jax.random.split(later, evals))[1]
