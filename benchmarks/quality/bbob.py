"""Score optimizers on BBOB: the share of 51 targets, from 1e2 to 1e-8, that the best point reaches.

    python -m benchmarks.quality.bbob [NAME...] [--dim 10] [--budgets 100 1000 10000] [--instances 1 15]
                              [--cache FILE] [--plot FILE]

Budgets are evaluations per dimension, and each is a run of its own. Besides jaxwolf's optimizers there are
`scipy` (its differential evolution) and `minionpy:ALGORITHM`. The default takes about 10 core-minutes.
"""

import argparse
import functools
from pathlib import Path

import ioh
import jax
import numpy as np

import jaxwolf as jw
from benchmarks.timing import print_table, remembered

FUNCTIONS = range(1, 25)
TARGETS = np.logspace(2, -8, 51)


def score(errors):
    """The share of the 51 targets that each error reaches."""
    return (np.asarray(errors)[..., None] <= TARGETS).mean(axis=-1)


@functools.cache
def reference(number, instance, dim):
    return ioh.get_problem(number, instance, dim, ioh.ProblemClass.BBOB)


@functools.cache
def members(instance, dim):
    return [jw.problems.get(f"bbob/F{number}", dim=dim, instance=instance) for number in FUNCTIONS]


def any_function(x, index, all_args):
    """All 24 functions as one objective, so that an optimizer compiles once for the whole suite."""
    pairs = zip(members(1, len(x)), all_args, strict=True)
    return jax.lax.switch(index, [lambda x, fn=each.fn, args=args: fn(x, *args) for each, args in pairs], x)


def error(optimizer, number, instance, dim, max_evals):
    """The error of one run according to `ioh`. The run ends early only once it has every target."""
    original = reference(number, instance, dim)
    all_args = [each.args for each in members(instance, dim)]
    problem = jw.Problem(any_function, -5.0, 5.0, dim, args=(number - 1, all_args))
    target = original.optimum.y + TARGETS[-1] / 2
    result = jw.solve(problem, optimizer, 100 * instance + number, max_evals=max_evals, target=target)
    return original(np.asarray(result.x)) - original.optimum.y


def peer_error(name, number, instance, dim, max_evals):
    """One run of another library, which calls `ioh` itself. Evaluations past the budget do not count."""
    objective, values, seed = reference(number, instance, dim), [], 100 * instance + number
    bounds = [(-5.0, 5.0)] * dim

    def batch(points):
        values.extend(scores := objective(points))
        return scores

    if name == "scipy":
        from scipy.optimize import differential_evolution

        generations = max_evals // (15 * dim)
        differential_evolution(
            lambda x: batch([x.tolist()])[0], bounds, maxiter=generations, tol=0, polish=False, seed=seed
        )
    else:
        import minionpy

        algorithm = name.removeprefix("minionpy:")
        # Its CMA-ES restarts at this tolerance; the others would stop there.
        options = None if "CMAES" in algorithm else {"x_tol": -1.0}
        minionpy.Minimizer(
            batch, bounds, algo=algorithm, maxevals=max_evals, seed=seed, options=options
        ).optimize()
    return min(values[:max_evals]) - objective.optimum.y


def scores(name, dim, budget, instances, cache, optimizer=None):
    """The score of each function and instance."""
    run = peer_error if name == "scipy" or name.startswith("minionpy:") else error
    cases = [(name, number, each, dim, budget * dim) for each in instances for number in FUNCTIONS]
    errors = remembered(lambda name, *case: run(optimizer or name, *case), cases, cache)
    return score(errors).reshape(len(instances), -1).T


def standard_error(table):
    """Of the mean score, from the variation between the instances of each function."""
    return np.sqrt(table.var(axis=1, ddof=1).sum() / table.shape[1]) / len(table)


def plot(tables, budgets, dim, path):
    import matplotlib.pyplot as plt

    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.6), width_ratios=(2, 3), layout="constrained")
    for (name, row), marker in zip(tables.items(), "osD^vP*X" * len(tables), strict=False):
        left.semilogx(budgets, [table.mean() for table in row], marker=marker, label=name)
    left.set(xlabel="Evaluations per dimension", ylabel="Share of targets reached", ylim=(0, 1))
    left.set_title(f"BBOB, {dim} dimensions")
    left.legend(frameon=False)
    left.grid(alpha=0.3)
    by_function = [row[-1].mean(axis=1) for row in tables.values()]
    figure.colorbar(right.imshow(by_function, aspect="auto", cmap="Blues", vmin=0, vmax=1))
    right.set_xticks(range(len(FUNCTIONS)), FUNCTIONS)
    right.set_yticks(range(len(tables)), tables)
    right.set(xlabel="Function", title=f"By function, at {budgets[-1]:,} evaluations per dimension")
    figure.savefig(path, dpi=110)


def parser(description, budgets, instances):
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("--dim", type=int, default=10)
    parser.add_argument("--budgets", type=int, nargs="*", default=budgets)
    parser.add_argument("--instances", type=int, nargs=2, default=instances, metavar=("FIRST", "LAST"))
    parser.add_argument("--cache", type=Path, help="a file of finished runs, to resume from")
    return parser


def main():
    options = parser(__doc__, [100, 1000, 10_000], [1, 15])
    options.add_argument("names", nargs="*", default=["wolfpack", "cmaes", "lshade", "gwo"])
    options.add_argument("--plot", type=Path)
    args = options.parse_args()
    jax.config.update("jax_enable_x64", True)
    instances, tables = range(args.instances[0], args.instances[1] + 1), {}

    def row(name):
        tables[name] = [scores(name, args.dim, budget, instances, args.cache) for budget in args.budgets]
        return f"`{name}`", *(f"{table.mean():.3f} ± {standard_error(table):.3f}" for table in tables[name])

    print_table(["Evaluations", *(f"{budget * args.dim:,}" for budget in args.budgets)], map(row, args.names))
    if args.plot:
        plot(tables, args.budgets, args.dim, args.plot)


if __name__ == "__main__":
    main()
