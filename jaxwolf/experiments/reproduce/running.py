"""Runs an experiment as a sweep, and finds each cell's published figure and verdict."""

import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from jaxwolf import problems
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.core.problem import Problem
from jaxwolf.experiments.report.measures import has_fronts, mean_evals, sample_of
from jaxwolf.experiments.report.statistics import Sample, Summary, summarise
from jaxwolf.experiments.reproduce.papers import Experiment, Paper
from jaxwolf.experiments.reproduce.published import Figure, figures
from jaxwolf.experiments.reproduce.verdict import Verdict, judge
from jaxwolf.experiments.request.naming import read_optimizer
from jaxwolf.experiments.storage.results import Cell
from jaxwolf.experiments.sweep import sweep
from jaxwolf.problems.catalogue import SUITES, describe


class Case(NamedTuple):
    """A problem of an experiment. `function` is the paper's label, and `label` the one in the results."""

    function: str
    label: str
    problem: Problem
    seeded: bool


class Line(NamedTuple):
    """One algorithm on one problem. `ours` is None if it did not run."""

    case: Case
    algorithm: str
    figure: Figure | None
    verdict: Verdict
    ours: Summary | None = None
    evals: int | None = None
    remark: str = ""


def problem_name(paper: Paper, function: str) -> str:
    suite = paper.suite or paper.name
    return f"{suite}/{function}" if f"{suite}/{function}" in SUITES[suite] else function


def cases(paper: Paper, experiment: Experiment, data: Path | None = None) -> Iterator[Case]:
    """`data` is the folder of the composite functions' original files."""
    for dim in experiment.dims:
        for function in experiment.problems:
            name = problem_name(paper, function)
            composite = "seed" in describe(name).options and "folder" in describe(name).options
            problem = problems.get(name, dim, **({"folder": data} if composite and data else {}))
            if problem.objectives > 1:  # A missing extra is reported now, and not after the runs.
                importlib.import_module("jaxwolf.experiments.report.indicators")
            seeded = composite and data is None
            # Experiments that share a cell must give it the same label.
            label = function if name == function else f"{function} D={problem.dim}"
            yield Case(function, label + " seeded" * seeded, problem, seeded)


def contenders(paper: Paper, experiment: Experiment) -> dict[str, Optimizer]:
    """The algorithms that jaxwolf provides, by the paper's labels."""
    return {
        label: read_optimizer(text).replace(pop_size=experiment.pop_size)
        for label in experiment.algorithms
        if (text := paper.optimizers[label])
    }


def find_figure(paper: Paper, experiment: Experiment, algorithm: str, case: Case) -> Figure | None:
    wanted = paper.name, algorithm, case.function.casefold()
    found = [
        figure
        for figure in figures()
        if figure.table in experiment.tables
        and (figure.paper, figure.algorithm, figure.function.casefold()) == wanted
    ]
    # Only a scan over dimensions needs the stated one, which one paper gets wrong.
    return next((each for each in found if len(found) == 1 or each.dim == case.problem.dim), None)


def folder_of(paper: Paper, experiment: Experiment, out: Path) -> Path:
    """A results folder holds one budget. Experiments with the same one share it, and so share cells."""
    budget = f"{experiment.max_steps}-steps" if experiment.max_steps else f"{experiment.max_evals}-evals"
    return out / paper.name / budget


def _distances(cell: Cell) -> Sample:
    from jaxwolf.experiments.report.indicators import Reference, known_front  # Needs the extra.

    return Reference.of([cell], known_front(cell)).igd(cell)


def run(
    paper: Paper,
    experiment: Experiment,
    chosen: list[Case],
    out: Path,
    key: int = 0,
    progress: bool | None = None,
) -> list[Line]:
    optimizers, results = contenders(paper, experiment), None
    if optimizers:
        results = sweep(
            optimizers,
            {case.label: case.problem for case in chosen},
            experiment.runs,
            experiment.max_steps,
            experiment.max_evals,
            key,
            folder_of(paper, experiment, out),
            progress=progress,
        )

    def line(case: Case, algorithm: str) -> Line:
        figure = find_figure(paper, experiment, algorithm, case)
        if results is None or algorithm not in optimizers:
            return Line(case, algorithm, figure, Verdict.NOT_PROVIDED)
        if (algorithm, case.label) not in results:
            return Line(
                case, algorithm, figure, Verdict.FAILED, remark=results.failures[algorithm, case.label]
            )
        cell = results.cell(algorithm, case.label)
        sample = _distances(cell) if has_fronts(cell) else sample_of(cell)
        verdict = judge(sample, figure, cell.optimum)
        if verdict != Verdict.NO_FIGURE and (case.seeded or not experiment.judged):
            verdict = Verdict.NOT_JUDGED
        remark = "" if sample.is_valid.all() else f"{len(sample.valid)}/{len(sample)} runs valid"
        return Line(case, algorithm, figure, verdict, summarise(sample), mean_evals(cell), remark)

    return [line(case, algorithm) for case in chosen for algorithm in experiment.algorithms]
