"""Which plots a report has. Importing this needs the `report` extra."""

from collections.abc import Iterator
from typing import NamedTuple

from jaxwolf.experiments.report import measures
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.overall_plots import critical_difference, runtime_ecdf
from jaxwolf.experiments.report.problem_plots import boxes, convergence
from jaxwolf.experiments.report.style import Figure


class Plot(NamedTuple):
    section: str
    name: str
    figure: Figure


OVERALL, BY_PROBLEM, SINGLE_RUNS = "Plots over all problems", "Plots by problem", "Single runs"
CAPTIONS = {
    OVERALL: "In the rank diagram, a bar joins optimizers that Nemenyi's test cannot tell apart. The runtime "
    "plot gives the share of 51 targets reached, from 100 down to 1e-8 short of the optimum (or of the best "
    "value found, where none is known).",
    BY_PROBLEM: "A curve is the median of the best value so far; with up to four optimizers, a band joins "
    "the quartiles. Boxes hold the valid runs, and whiskers reach the extremes. An error of 0 is drawn on "
    "the grey line. A front is that of the run with the median hypervolume.",
    SINGLE_RUNS: "With more than two coordinates, the landscape is a slice through the best point found.",
}


def plots(study: Study) -> Iterator[Plot]:
    """One at a time, because a sweep may have hundreds."""
    second = study.by_igd_plus
    if study.is_comparable:
        yield Plot(OVERALL, "critical difference", critical_difference(study))
    if second and second.is_comparable:
        yield Plot(OVERALL, "critical difference by IGD+", critical_difference(second))
    traced = {
        p: {cell.optimizer for cell in study.cells(p) if measures.has_curves(cell)} for p in study.problems
    }
    everyone = set().union(*traced.values())
    if everyone and (complete := [problem for problem, each in traced.items() if each == everyone]):
        yield Plot(OVERALL, "runtime ECDF", runtime_ecdf(study, complete))
    for problem in study.problems:
        if traced[problem]:
            yield Plot(BY_PROBLEM, problem, convergence(study, problem))
        yield Plot(BY_PROBLEM, f"{problem} boxes", boxes(study, problem))
        if second and problem in second.measures:
            from jaxwolf.experiments.report.fronts import median_fronts

            yield Plot(BY_PROBLEM, f"{problem} boxes of IGD+", boxes(second, problem))
            yield Plot(BY_PROBLEM, f"{problem} fronts", median_fronts(study, problem))
