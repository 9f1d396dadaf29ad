"""Check the evolutionary optimizers' final errors against published tables and other implementations.

    python -m benchmarks.fidelity.strong_rivals NAME... [--runs 25] [--functions 1 4 9]
                                                [--set archive=parents]

`lshade` and `fep` meet published means, by Student's t-test. The others meet a peer on CEC 2014 at D = 10, by
the Mann-Whitney test. Errors below 1e-8 count as 0. Compiling takes a few minutes for `lshade`.
"""

import argparse
import dataclasses
import math

import jax
import numpy as np
from scipy import stats

import jaxwolf as jw
from benchmarks.timing import print_table

# Mean and standard deviation of 51 runs on F1 to F30 at D = 30: table I of Tanabe and Fukunaga (2014).
LSHADE = [
    (0, 0), (0, 0), (0, 0), (0, 0), (20, 0.037), (1.4e-7, 9.9e-7), (0, 0), (0, 0), (6.8, 1.5), (0.016, 0.016),
    (1200, 180), (0.16, 0.023), (0.12, 0.017), (0.24, 0.03), (2.1, 0.25), (8.5, 0.46), (190, 75), (5.9, 2.9),
    (3.7, 0.68), (3.1, 1.5), (87, 90), (28, 18), (320, 0), (220, 1.1), (200, 0.05), (100, 0.016), (300, 0),
    (840, 14), (720, 5.1), (1200, 620),
]  # fmt: skip
# Steps, mean and standard deviation: FEP in tables 5 and 6 of GWO 2014, model-transcribed. That paper gives
# no budget. The steps, 100 members and 50 runs are the settings recalled for Yao, Liu and Lin (1999).
FEP = {
    1: (1500, 5.7e-4, 1.3e-4),
    2: (2000, 8.1e-3, 7.7e-4),
    9: (5000, 0.046, 0.012),
    10: (1500, 0.018, 0.0021),
    11: (2000, 0.016, 0.022),
}
PEER_DIM, PEER_FUNCTIONS = 10, (1, 9, 11, 18)


@dataclasses.dataclass(frozen=True)
class OneOf:
    functions: tuple

    def __call__(self, x, index, arguments):
        pairs = zip(self.functions, arguments, strict=True)
        return jax.lax.switch(index, [lambda x, fn=fn, args=args: fn(x, *args) for fn, args in pairs], x)


def in_one_program(suite, numbers, dim):
    """The problems by number, rewritten so that one compilation serves them all."""
    problems = [jw.problems.get(f"{suite}/F{number}", dim=dim) for number in numbers]
    fn, arguments = OneOf(tuple(each.fn for each in problems)), tuple(each.args for each in problems)
    return {
        number: each.replace(fn=fn, args=(index, arguments))
        for index, (number, each) in enumerate(zip(numbers, problems, strict=True))
    }


def errors(values, problem):
    error = np.asarray(values) - problem.optimum
    return np.where(error < 1e-8, 0, error)


def p_published(sample, mean, std, runs):
    """Student's p against the nearest mean that the table's two significant digits allow."""
    rounding = 0.05 * 10 ** math.floor(math.log10(mean)) if mean else 0
    nearest = np.clip(sample.mean(), mean - rounding, mean + rounding)
    if nearest == sample.mean():
        return 1.0
    return stats.ttest_ind_from_stats(
        sample.mean(), sample.std(ddof=1), len(sample), nearest, std, runs
    ).pvalue


def against_table(optimizer, runs, numbers):
    if optimizer.name == "lshade":
        suite, their_runs = "cec2014", 51
        table = {number: ({"max_evals": 300_000}, *row) for number, row in enumerate(LSHADE, 1)}
    else:
        suite, their_runs = "gwo2014", 50
        table = {number: ({"max_steps": steps}, *row) for number, (steps, *row) in FEP.items()}

    def row(number, problem):
        budget, mean, std = table[number]
        ours = errors(jw.solve(problem, optimizer, key=number, runs=runs, **budget).fun, problem)
        summary = f"{ours.mean():.3g} ({ours.std(ddof=1):.2g})"
        return f"F{number}", summary, f"{mean:g} ({std:g})", f"{p_published(ours, mean, std, their_runs):.2g}"

    problems = in_one_program(suite, numbers or list(table), 30)
    print(f"\n{optimizer.name} on {suite}, D = 30, {runs} runs: mean error (standard deviation)\n")
    print_table(["Function", "jaxwolf", "Published", "p"], (row(*item) for item in problems.items()))


def minion(algorithm, **options):
    def run(number, budget, seed):
        import minionpy

        function, bounds = minionpy.CEC2014Functions(number, PEER_DIM), [(-100, 100)] * PEER_DIM
        settings = {"x_tol": -1.0, **options}
        peer = minionpy.Minimizer(
            function, bounds, algo=algorithm, maxevals=budget, seed=seed, options=settings
        )
        return peer.optimize().fun

    return run


def pygmo_de(number, budget, seed):
    import pygmo

    peer = pygmo.de(gen=budget // 100 - 1, F=0.5, CR=0.9, variant=7, ftol=0, xtol=0, seed=seed)
    population = pygmo.population(pygmo.cec2014(number, PEER_DIM), size=100, seed=seed + 10**6)
    return pygmo.algorithm(peer).evolve(population).champion_f[0]


def pycma(number, budget, seed):
    """IPOP with pycma's defaults, from a uniform point with the same first step size."""
    import cma
    import minionpy

    function, rng = minionpy.CEC2014Functions(number, PEER_DIM), np.random.default_rng(seed)
    values, size = [], jw.cmaes().size(PEER_DIM)
    while len(values) < budget:
        options = {"bounds": [-100, 100], "popsize": size, "seed": rng.integers(1, 2**31), "verbose": -9}
        search = cma.CMAEvolutionStrategy(rng.uniform(-100, 100, PEER_DIM), 60, options)
        while len(values) < budget and not search.stop():
            points = search.ask()
            values += function(np.array(points).tolist())
            search.tell(points, values[-size:])
        size *= 2
    return min(values[:budget])


# The peer's name, one run of it, and the budget.
PEERS = {
    "de": ("pygmo", pygmo_de, 30_000),
    "jade": ("minionpy", minion("JADE", population_size=100, minimum_population_size=100), 30_000),
    "lshade_cnepsin": ("minionpy", minion("LSHADE_cnEpSin"), 100_000),
    "lsrtde": ("minionpy", minion("LSRTDE", memory_size=5), 100_000),
    "cmaes": ("pycma", pycma, 4_000),
}


def against_peer(optimizer, runs, numbers, budget):
    label, peer, usual = PEERS[optimizer.name]
    budget = budget or usual

    def row(number, problem):
        ours = errors(jw.solve(problem, optimizer, key=number, runs=runs, max_evals=budget).fun, problem)
        theirs = errors([peer(number, budget, 1000 * number + run) for run in range(runs)], problem)
        cells = (
            "{1:.3g} ({0:.3g} to {2:.3g})".format(*np.percentile(e, [25, 50, 75])) for e in (ours, theirs)
        )
        tied = np.ptp([ours, theirs]) == 0
        return f"F{number}", *cells, f"{1 if tied else stats.mannwhitneyu(ours, theirs).pvalue:.2g}"

    problems = in_one_program("cec2014", numbers or PEER_FUNCTIONS, PEER_DIM)
    print(
        f"\n{optimizer.name}, D = {PEER_DIM}, {budget} evaluations, {runs} runs: median error (quartiles)\n"
    )
    print_table(["Function", "jaxwolf", label, "p"], (row(*item) for item in problems.items()))


def read_option(text):
    name, _, value = text.partition("=")
    return name, value if value.isalpha() else float(value)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="+", choices=["lshade", "fep", *PEERS])
    parser.add_argument("--runs", type=int, default=25)
    parser.add_argument("--functions", type=int, nargs="+", help="their numbers in the suite")
    parser.add_argument("--evals", type=int, help="the budget against a peer")
    parser.add_argument("--set", type=read_option, nargs="+", default=[], metavar="OPTION=VALUE")
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    for name in args.names:
        optimizer = jw.optimizers.get(name, **dict(args.set))
        if name in PEERS:
            against_peer(optimizer, args.runs, args.functions, args.evals)
        else:
            against_table(optimizer, args.runs, args.functions)


if __name__ == "__main__":
    main()
