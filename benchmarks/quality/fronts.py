"""The IGD of the default for several objectives, beside its peers'.

    python -m benchmarks.quality.fronts [GROUP ...] [--runs 5] [--optimizers mowolfpack] [--cache FILE]

Every run has 100 members and 25,000 evaluations. Only the groups named `tuned` shaped `mowolfpack`.
The first has unscaled IGD. In the others each objective is divided by the range of the reference
front. Where no front is known, that is the non-dominated part of all the runs. A cell is the mean over the
runs that found a feasible point, and says how many did not.
"""

import argparse
import functools
from pathlib import Path

import jax
import moocore
import numpy as np
import pygmo
from pymoo.problems import get_problem

import jaxwolf as jw
from benchmarks.quality.front_peers import pygmo_front, pymoo_front
from benchmarks.timing import print_table, remembered
from jaxwolf.problems.multi_objective.shapes import sphere

MAX_EVALS = 25_000
# A number after a colon is that of the objectives.
GROUPS = {
    "tuned": "ZDT1 ZDT3 ZDT4 DTLZ2:3 UF1 UF4 UF7",
    "held-out": "ZDT2 UF2 UF3 UF5 UF6 DTLZ4:3 DTLZ5:3 DTLZ6:3 WFG1:2 WFG2:2 WFG4:2 WFG6:2 WFG9:2",
    "five": "WFG4:5 WFG6:5 WFG7:5 WFG9:5",
    "constrained-tuned": "mw1 mw2 mw3 mw5",
    "constrained": "bnh tnk ctp2 mw6 mw7 mw10",
}
PEERS = {
    "tuned": ["pygmo nsga2", "pygmo moead"],
    "held-out": ["pygmo nsga2", "pygmo moead"],
    "five": ["pygmo nsga2", "pygmo moead", "nsga3"],
    "constrained-tuned": ["pymoo nsga2"],
    "constrained": ["pymoo nsga2"],
}
_PROBLEMS = []


def parts(label):
    name, _, objectives = label.partition(":")
    suite = name.rstrip("0123456789")
    return suite, int(name.removeprefix(suite)), int(objectives or 2)


def in_pygmo(label):
    suite, number, objectives = parts(label)
    if suite == "ZDT":
        return pygmo.zdt(number, 10 if number == 4 else 30)
    if suite == "DTLZ":
        return pygmo.dtlz(number, objectives + 9, objectives)
    return pygmo.cec2009(number, False, 30) if suite == "UF" else pygmo.wfg(number, 24, objectives, 4)


def true_front(label):
    if label.islower():
        return None
    suite, number, objectives = parts(label)
    if suite == "WFG":
        return sphere(objectives) * np.arange(2, 2 * objectives + 1, 2) if number > 3 else None
    return jw.problems.front(f"{suite}/{suite}{number}")


def _on_host(part, width, x, number):
    """The peers' own code, so that problems of one shape share a compiled program."""

    def batch(x, number):
        rows = _PROBLEMS[int(np.ravel(number)[0])](np.reshape(np.asarray(x), (-1, x.shape[-1])))[part]
        return np.reshape(rows, (*x.shape[:-1], width))

    return jax.pure_callback(
        batch, jax.ShapeDtypeStruct((width,), x.dtype), x, number, vmap_method="expand_dims"
    )


on_host = functools.cache(lambda part, width: functools.partial(_on_host, part, width))


def in_jaxwolf(label):
    if label.islower():
        peer = get_problem(label)
        _PROBLEMS.append(lambda x: ((both := peer.evaluate(x))[0], np.maximum(both[1], 0).sum(axis=1)))
        bounds, objectives, limits = peer.bounds(), peer.n_obj, on_host(1, 1)
    else:
        peer = pygmo.problem(in_pygmo(label))
        _PROBLEMS.append(lambda x: [[peer.fitness(row) for row in x]])
        bounds, objectives, limits = peer.get_bounds(), peer.get_nobj(), None
    number = np.array(len(_PROBLEMS) - 1)
    return jw.Problem(on_host(0, objectives), *bounds, args=number, constraints=limits, objectives=objectives)


def fronts(label, contender, runs):
    library, _, name = contender.rpartition(" ")
    if library == "pygmo":
        return [pygmo_front(name, in_pygmo(label), MAX_EVALS, seed).tolist() for seed in range(runs)]
    if library == "pymoo":
        return [pymoo_front(get_problem(label), MAX_EVALS, seed).tolist() for seed in range(runs)]
    result = jax.device_get(jw.solve(in_jaxwolf(label), name, key=1, max_evals=MAX_EVALS, runs=runs))
    return [f[violation == 0].tolist() for f, violation in zip(result.fun, result.violation, strict=True)]


def rows(group, contenders, runs, cache):
    table = []
    for label in GROUPS[group].split():
        found = remembered(fronts, [(label, each, runs) for each in contenders], cache)
        if (front := true_front(label)) is None:
            front = moocore.filter_dominated(np.array([row for each in found for run in each for row in run]))
        scale = 1 if group == "tuned" else np.ptp(front, axis=0)
        scores = [
            [moocore.igd(np.divide(run, scale), front / scale) for run in each if run] for each in found
        ]
        table.append(means := [np.mean(each or np.inf) for each in scores])
        cells = (
            f"{mean:.2g}" + f" ({runs - len(each)} infeasible)" * (len(each) < runs)
            for mean, each in zip(means, scores, strict=True)
        )
        yield label, *cells, f"{means[0] / min(means[1:]):.2f}"
    logs = np.log(table)
    ratio = np.exp(np.mean(logs[:, 0] - logs[:, 1:].min(axis=1)))
    yield "Geometric mean", *(f"{mean:.2g}" for mean in np.exp(logs.mean(axis=0))), f"{ratio:.2f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("groups", nargs="*", default=list(GROUPS), metavar="GROUP")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--optimizers", nargs="+", default=["mowolfpack"], help="the first is judged")
    parser.add_argument("--cache", type=Path)
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    for group in args.groups:
        contenders = list(dict.fromkeys(args.optimizers + PEERS[group]))
        print_table(
            [group, *contenders, "First / best other"], rows(group, contenders, args.runs, args.cache)
        )
        print()
