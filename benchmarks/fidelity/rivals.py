"""Check the ordinary rivals against other libraries, and other readings of them against the papers.

    python -m benchmarks.fidelity.rivals --optimizers pso,hho --mealpy PYTHON

prints a Markdown row per case. A cell is "ours / theirs", in bold where they differ. The cases are in
`cases/`, and docs/rival-checks.md explains the differences.
"""

import argparse
import importlib
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
from scipy import stats

import jaxwolf as jw
from benchmarks.fidelity import cases as rival_cases
from benchmarks.fidelity.cases import Peer, Published
from benchmarks.timing import print_table
from jaxwolf.core.checks import match_name
from jaxwolf.experiments.report.statistics import Sample
from jaxwolf.experiments.reproduce.published import figures
from jaxwolf.experiments.reproduce.verdict import LEVEL, Verdict, judge

# (function, whether it is shifted)
PEER_FUNCTIONS = (("sphere", False), ("rosenbrock", False), ("sphere", True), ("rastrigin", True))
# One process per interpreter, because importing a peer takes longer than running it. It ends with its stdin.
_WORKERS = {}


def final_values(optimizer, problems, runs, **budget):
    """Our runs on each problem."""
    labelled = {str(number): problem for number, problem in enumerate(problems)}
    results = jw.sweep({"ours": optimizer}, labelled, runs, **budget, progress=False)
    return [results.values("ours", label) for label in labelled]


def cell(ours, theirs, differs):
    text = f"{ours:.3g} / {theirs:.3g}"
    return f"**{text}**" if differs else text


def against_paper(case, arguments):
    """Means, judged as `jaxwolf reproduce` judges them."""
    rows = [row for row in figures() if (row.paper, row.algorithm) == (case.paper, case.label)]
    rows = [row for row in rows if row.runs and case.dim in (None, row.dim)]
    by_function = {row.function: row for row in rows}
    rows = [
        by_function[match_name(f"{case.paper} row of {case.label}", f, by_function)] for f in case.functions
    ]
    size, budget = rows[0].setting
    unit = "max_evals" if case.paper in ("dlgwo2022", "dolgwo2022") else "max_steps"
    problems = [jw.problems.get(f"{case.paper}/{row.function}", row.dim) for row in rows]
    samples = final_values(case.optimizer.replace(pop_size=size), problems, arguments.runs, **{unit: budget})
    cells = []
    for row, problem, ours in zip(rows, problems, samples, strict=True):
        differs = judge(Sample.of(ours), row, problem.optimum) in (Verdict.BETTER, Verdict.WORSE)
        cells.append(f"{row.function} {cell(ours.mean(), row.value, differs)}")
    return ["; ".join(cells)]


def against_peer(case, arguments):
    """Medians. They differ if the rank-sum test says so."""
    # Uneven, because several rivals are drawn to the diagonal of the box.
    shift = np.random.default_rng(0).uniform(-0.3, 0.3, case.dim)
    problems = [jw.problems.get(name, case.dim, shift * shifted) for name, shifted in PEER_FUNCTIONS]
    job = {
        "library": case.library,
        "algorithm": case.algorithm,
        "options": case.options,
        "size": case.optimizer.size(case.dim),
        "steps": case.steps,
        "runs": arguments.peer_runs,
        "problems": [
            {
                "function": p.name,
                "offset": p.args[0].tolist(),
                "lower": p.lower.tolist(),
                "upper": p.upper.tolist(),
            }
            for p in problems
        ],
    }
    results = run_peer(getattr(arguments, case.library, sys.executable), json.dumps(job), arguments.cache)
    samples = final_values(case.optimizer, problems, arguments.runs, max_steps=case.steps)
    cells = []
    for problem, ours, result in zip(problems, samples, results, strict=True):
        theirs, first = result["values"], jax.jit(problem.fn)(np.array(result["first_x"]), *problem.args)
        if not np.isclose(first, theirs[0], rtol=1e-6):
            raise ValueError(f"the peer was given another {problem.name} function")
        cells.append(
            cell(np.median(ours), np.median(theirs), stats.mannwhitneyu(ours, theirs).pvalue < LEVEL)
        )
    return cells


def run_peer(python, job, cache):
    """The peer's results for a JSON job, from the cache file if they are there."""
    lines = cache.read_text().splitlines() if cache and cache.exists() else []
    if job in (known := dict(map(json.loads, lines))):
        return known[job]
    if python not in _WORKERS:
        command = [python, Path(__file__).with_name("peers.py")]
        _WORKERS[python] = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    print(job, file=_WORKERS[python].stdin, flush=True)
    results = json.loads(_WORKERS[python].stdout.readline() or '"its process ended"')
    if isinstance(results, str):
        raise OSError(f"the peer failed under {python}: {results}")
    if cache:
        with cache.open("a") as file:
            print(json.dumps([job, results]), file=file)
    return results


def all_cases():
    """Each optimizer's name, with its cases."""
    cases = {}
    for module in pkgutil.iter_modules(rival_cases.__path__):
        for case in getattr(importlib.import_module(f"{rival_cases.__name__}.{module.name}"), "CASES", []):
            name = next(
                c.__name__ for c in type(case.optimizer).__mro__ if c.__module__.startswith("jaxwolf")
            )
            cases.setdefault(name, []).append(case)
    return cases


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--optimizers", help="names separated by commas (default: all)")
    parser.add_argument("--only", choices=["published", "peers"], help="one kind of case")
    parser.add_argument("--runs", type=int, default=30, help="our runs per function (default: 30)")
    parser.add_argument("--peer-runs", type=int, default=10, help="a peer's runs per function (default: 10)")
    for library in ("mealpy", "opytimizer"):
        parser.add_argument(
            f"--{library}",
            default=sys.executable,
            metavar="PYTHON",
            help=f"an interpreter that has {library}",
        )
    parser.add_argument(
        "--cache", type=Path, metavar="FILE", help="keep the peers' results here, and reuse them"
    )
    arguments = parser.parse_args()
    if min(arguments.runs, arguments.peer_runs) < 5:
        parser.error("the tests need at least 5 runs on each side")
    cases = all_cases()
    try:
        names = [
            match_name("optimizer", name, cases)
            for name in (arguments.optimizers or ",".join(cases)).split(",")
        ]
    except ValueError as error:
        parser.error(str(error))

    jax.config.update("jax_enable_x64", True)
    chosen = [(name, case) for name in names for case in cases[name]]
    failures = []

    def rows(kind, compare, source):
        for name, case in chosen:
            if isinstance(case, kind):
                try:
                    cells = compare(case, arguments)
                except OSError as error:
                    failures.append(f"{name} was not run: {error}")
                    continue
                yield f"`{name}`{case.remark and ', ' + case.remark}", source(case), *cells

    if arguments.only != "published":
        headings = ["Optimizer", "Peer", "Sphere", "Rosenbrock", "Shifted sphere", "Shifted Rastrigin"]
        print_table(headings, rows(Peer, against_peer, lambda case: case.library))
    if arguments.only != "peers":
        print()
        published = rows(Published, against_paper, lambda case: f"{case.paper} {case.label}")
        print_table(["Optimizer", "Against", "Ours / theirs"], published)
    return "\n".join(failures) or 0


if __name__ == "__main__":
    sys.exit(main())
