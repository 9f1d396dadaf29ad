"""The recorded paths of the built-in optimizers and values of the built-in problems.

    python -m tests.golden.record

adds the entries that are missing, and records again those whose revision was raised. It changes no other.
"""

import json
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np

import jaxwolf as jw
from jaxwolf.problems import catalogue

# One of each family, for whole solves. XLA has miscompiled `jade` before.
FAMILIES = ["igwo", "lwoa", "jade", "pso", "mvo", "tlbo", "wolfpack"]
# Paths are short, so that rounding does not grow. A portfolio needs longer to reach its later phases.
# In 12 steps `mfo` would round 2.5 flames, which goes either way by whether a CPU fuses a product and a sum.
STEPS, LONGER = 12, {"wolfpack": 60, "mfo": 13}


def landscape(x, roughness):
    """With no roughness it is the plane of the released checkpoints, which so share each compiled step."""
    offset = x - jnp.linspace(0.7, -0.4, x.size)
    return jnp.sum(x + roughness * (jnp.arange(1, x.size + 1) * offset**2 + jnp.sin(3 * offset)))


def terrain(lower, upper, roughness):
    return jw.Problem(landscape, np.array(lower, float), np.array(upper, float), args=(np.array(roughness),))


def rival_landscapes(x):
    return jnp.stack([landscape(x, 1.0), landscape(1 - x, 0.5)])


def signature(array):
    """One number that changes with any element, or with their order."""
    flat = np.asarray(array, float).ravel()
    return np.where(np.isfinite(flat), flat, 0) @ np.sqrt(np.arange(1, flat.size + 1))


def optimizer_path(name):
    optimizer, problem = jw.optimizers.get(name, pop_size=10), terrain([-4, -3], [5, 2], 1.0)
    if optimizer.multi_objective:
        problem = jw.Problem(rival_landscapes, problem.lower, problem.upper, objectives=2)
    if name == "wolfpack":  # Finite differences magnify rounding, but on terraces they are 0.
        problem = problem.replace(fn=lambda x, roughness: jnp.round(1024 * landscape(x, roughness)) / 1024)
    steps = LONGER.get(name, STEPS)
    state, path = optimizer.init(1, problem, max_steps=steps), []
    for step in range(1, steps + 1):
        state = optimizer.step(state, problem)
        if step in (1, steps // 2, steps):
            path += [state.num_evals, signature(state.best_fun), signature(state.positions)]
    return path


def solve_path(name):
    """Runs side by side, with a constraint, an integer, a history and a budget that ends within a step."""
    problem = jw.Problem(
        lambda x: -landscape(x, 1.0),
        -4,
        np.linspace(2, 5, 9),
        constraints=lambda x: jnp.stack([x[0] + x[1] + 1, 0.5 - x[2]]),
        integer=np.arange(9) == 4,
        maximize=True,
    )
    optimizer = jw.optimizers.get(name, pop_size=10)
    result = jw.solve(problem, optimizer, max_evals=205, key=2, runs=2, history=4)
    return [*result.num_evals, *result.fun, signature(result.x), signature(result.history.fun)]


@jax.jit
def _measure(problem, point, key):
    return problem.measure(point, key if problem.noisy else None)


def problem_values(name):
    """At two points of the box and, where it is known, one near the optimum."""
    dims = catalogue.describe(name).dims
    problem = jw.problems.get(name, dim=10 if 10 in dims else None)
    lower, upper = map(np.asarray, problem.box)
    shares = np.arange(1, 2 * problem.dim + 1).reshape(2, -1) * (np.sqrt(5) - 1) / 2 % 1
    points = list(lower + shares * (upper - lower))
    if (best := catalogue.minimiser(problem)) is not None:
        points.append(best + 0.01 * (points[0] - best))
    nameless, key = problem.replace(name=None, optimum=None), jax.random.key(0)
    return [signature(part) for point in points for part in jax.tree.leaves(_measure(nameless, point, key))]


def _optimizer_revision(name):
    return jw.optimizers.get(name).revision


# For each file: the names that it must hold, their revisions, and their numbers.
KINDS = {
    "optimizers": (jw.optimizers.names(), _optimizer_revision, optimizer_path),
    "solves": (FAMILIES, _optimizer_revision, solve_path),
    "problems": (jw.problems.names(), lambda name: catalogue.describe(name).revision, problem_values),
}


def file_of(kind):
    return Path(__file__).with_name(f"{kind}.json")


def recorded(kind):
    return json.loads(file_of(kind).read_text())


def compute(kind, name):
    return [float(f"{float(number):.11g}") for number in KINDS[kind][2](name)]


def record():
    for kind, (names, revision, _) in KINDS.items():
        entries = recorded(kind)
        for name in names:
            if name not in entries or entries[name]["revision"] < revision(name):
                entries[name] = {"revision": revision(name), "numbers": compute(kind, name)}
                print(f"recorded {name} in {file_of(kind).name}")
        lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in sorted(entries.items()))
        file_of(kind).write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    # The solves are tested with XLA's optimiser, so they are recorded without it.
    jax.config.update("jax_disable_most_optimizations", True)
    record()
