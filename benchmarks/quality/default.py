"""The default beside its peers, on every set of problems. Those that it was not tuned on are shown apart.

    python -m benchmarks.quality.default [--fits FILE] [--textbook FOLDER] [--only WORD...] [--runs 3]
                                         [--no-peers] [--cache FILE]

Each budget is a run of its own, in float64. One evaluation gives the value and all constraints, and finite
differences count. `--fits` names a JSON file of NIST's curve fits, in the form that `tasks.fits` describes.
`--textbook` names the folder `go_benchmark_functions` of SciPy's source.
"""

import argparse
import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path

import jax
import numpy as np
from scipy.stats import rankdata

import jaxwolf as jw
from benchmarks.quality import bbob, peers, tasks
from benchmarks.timing import print_table, remembered

SCIPY = ("SLSQP", "DE", "dual_annealing")
NAMES = ("wolfpack", *peers.PEERS)


def solved(values, task):
    return np.mean(values <= task.target, axis=1)


def targets_reached(values, task):
    return bbob.score(values - task.target + bbob.TARGETS[-1] / 2).mean(axis=1)


def rank(values, task):
    return rankdata([float(f"{median:.8g}") for median in np.median(values, axis=1)])


@dataclasses.dataclass
class Row:
    """`score` turns a task's values, by optimizer and run, into a score per optimizer."""

    label: str
    tasks: Callable
    budget: int
    peers: tuple = SCIPY
    score: Callable = solved
    per_dimension: bool = False
    runs: int | None = None


def rows(args):
    for budget in (5000, 50_000):
        yield Row("CEC 2006, solved", tasks.cec2006, budget, SCIPY[:1])
    for budget in (500, 5000) if args.fits else ():
        yield Row(
            "NIST fits, solved",
            functools.partial(tasks.fits, args.fits),
            budget,
            SCIPY[:2],
            per_dimension=True,
            runs=10,
        )
    instances = [*range(1, args.runs + 1), *range(16, 16 + args.runs)]
    for budget in (300, 1000, 10_000, 100_000):
        ten = functools.partial(tasks.bbob_tasks, [10], instances, bbob.TARGETS[-1] / 2)
        yield Row("BBOB, D = 10, targets", ten, budget, SCIPY * (budget <= 1000), targets_reached, runs=1)
    for budget in (100, 1000) if args.textbook else ():
        functions = functools.partial(tasks.textbook, args.textbook)
        yield Row("Textbook functions, solved", functions, budget, per_dimension=True)
    for budget in (100, 1000):
        yield Row("Shifted F14-F23, solved", tasks.shifted_classics, budget, per_dimension=True, runs=10)
    for budget in (100, 1000):
        low = functools.partial(tasks.bbob_tasks, [2, 5], instances, 1e-4)
        yield Row("BBOB, D = 2 and 5, solved", low, budget, per_dimension=True, runs=1)
    for label, problem, target, budget in (
        ("Rosenbrock, D = 100", jw.Problem(tasks.rosenbrock, -5.0, 10.0, 100), 1e-6, 50_000),
        ("13 Lennard-Jones atoms", jw.Problem(tasks.lennard_jones, -2.0, 2.0, 39), -44.3267, 150_000),
    ):
        yield Row(
            f"{label}, solved",
            functools.partial(list, [tasks.traced(label, problem, target, True)]),
            budget,
            SCIPY[::2],
        )
    yield Row("CEC 2011, mean rank", tasks.cec2011, 50_000, ("L-SHADE", "ARRDE"), rank, runs=3)


def best_value(name, task, budget, seed):
    if name != "wolfpack":
        return peers.best_value(name, task, budget, seed)
    target = task.target if task.target > -np.inf else None
    if task.problem is None:
        return float(
            jw.minimize(
                lambda x: task.terms(x)[0], task.bounds, max_evals=budget, seed=seed, target=target
            ).fun
        )
    result = jw.solve(task.problem, key=seed, max_evals=budget, target=target)
    return float(result.fun) if result.violation == 0 else np.inf


def measure(row, args):
    names, runs, scores, tuned = ("wolfpack", *row.peers * args.peers), row.runs or args.runs, [], []
    for index, task in enumerate(row.tasks()):
        budget = row.budget * (len(task.bounds) if row.per_dimension else 1)
        seeds = range(runs) if runs > 1 else [index]
        cases = [(name, task.name, budget, seed) for name in names for seed in seeds]
        values = remembered(
            lambda name, _, *rest, task=task: best_value(name, task, *rest), cases, args.cache
        )
        scores.append(row.score(np.reshape(values, (len(names), runs)), task))
        tuned.append(task.tuned)
    scores, tuned = np.array(scores), np.array(tuned)
    cells = {
        name: f"{column.mean():.2f}" + (f" ({column[~tuned].mean():.2f})" if not tuned.all() else "")
        for name, column in zip(names, scores.T, strict=True)
    }
    return row.label, f"{row.budget:,}" + " D" * row.per_dimension, *(cells.get(name, "") for name in NAMES)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fits", type=Path)
    parser.add_argument("--textbook", type=Path)
    parser.add_argument("--only", nargs="+", default=[""], help="the rows with one of these in their labels")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--no-peers", dest="peers", action="store_false")
    parser.add_argument("--cache", type=Path, help="a file of finished runs, to resume from")
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    chosen = (row for row in rows(args) if any(word in row.label for word in args.only))
    print_table(["All (held out)", "Evaluations", *NAMES], (measure(row, args) for row in chosen))


if __name__ == "__main__":
    main()
