"""Tables, tests and plots of a sweep."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxwolf.core.checks import match_name
from jaxwolf.core.problem import Problem
from jaxwolf.experiments.report import tables
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.formats import FORMATS, render
from jaxwolf.experiments.storage.results import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from jaxwolf.experiments.report.plots import Plot


def report(
    results: Results,
    format: str = "markdown",
    *,
    baseline: str | None = None,
    alpha: float = 0.05,
    plots: str | os.PathLike[str] | None = None,
    traces: Sequence[tuple[str, str]] = (),
) -> str:
    """The report of a sweep, as text.

    Args:
        results: From `sweep` or `load_results`.
        format: "terminal", "markdown", "latex", "csv", or "html", which also holds the plots.
        baseline: The optimizer that the others are tested against. By default the first.
        alpha: The significance level.
        plots: A folder in which to save each plot as a PDF. Plots and HTML need the `report` extra.
        traces: `(optimizer, problem)` labels of built-in cells whose first run to repeat and plot.
    """
    return write(Study(results, baseline, alpha), match_name("format", format, FORMATS), plots, traces)


def plot_run(
    problem: Problem,
    opt: Any = None,
    key: Any = 0,
    max_steps: int | None = None,
    max_evals: int | None = None,
) -> "Figure":
    """Do one run, as `solve` would, and plot its search history, trajectory, diversity and best value.

    It returns a Matplotlib figure, and needs the `report` extra.
    """
    from jaxwolf.experiments.report import single_run

    return single_run.plot_run(problem, opt, key, max_steps, max_evals)


def write(study: Study, format: str, folder: Any, traces: Sequence[tuple[str, str]]) -> str:
    """`report`, of a study that is already made."""
    if format != "html":
        save_plots(study, folder, traces)
        return render(tables.document(study), tables.flat_table(study), format)
    from jaxwolf.experiments.report import page

    drawn = _plots(study, traces)
    return page.to_html(tables.document(study), drawn if folder is None else page.saved(drawn, Path(folder)))


def save_plots(study: Study, folder: Any, traces: Sequence[tuple[str, str]]) -> None:
    """Does nothing without a folder."""
    if folder is not None:
        from jaxwolf.experiments.report import page

        for _ in page.saved(_plots(study, traces), Path(folder)):
            pass
    elif traces:
        raise ValueError("a trace is a plot: ask for HTML, or give a folder for plots")


def _plots(study: Study, traces: Sequence[tuple[str, str]]) -> Iterator["Plot"]:
    from jaxwolf.experiments.report import plots, single_run

    # First, so that a wrong label is refused before the slow part.
    replayed = [single_run.replay(study.results.cell(*pair)) for pair in traces]
    yield from plots.plots(study)
    for (optimizer, problem), figure in zip(traces, replayed, strict=True):
        yield plots.Plot(plots.SINGLE_RUNS, f"run of {optimizer} on {problem}", figure)
