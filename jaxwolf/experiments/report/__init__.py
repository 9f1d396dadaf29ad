"""Tables, tests and plots of a sweep."""

import dataclasses
import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jaxwolf.core.checks import match_name
from jaxwolf.core.problem import Problem
from jaxwolf.experiments.report import latex
from jaxwolf.experiments.report.comparison import Study
from jaxwolf.experiments.report.document import Document
from jaxwolf.experiments.report.flat import flat_table
from jaxwolf.experiments.report.formats import FORMATS, render
from jaxwolf.experiments.report.tables import document
from jaxwolf.experiments.report.text import print_document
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
    traces: Sequence[Sequence[Any]] = (),
    tables: str | os.PathLike[str] | None = None,
    raw: bool = False,
) -> Any:
    """The report of a sweep, as text; for "xlsx", as the bytes of the file.

    Args:
        results: From `sweep` or `load_results`.
        format: "terminal", "markdown", "latex", "csv", "bibtex", "xlsx", or "html", which holds the plots.
        baseline: The optimizer that the others are tested against. By default the first.
        alpha: The significance level.
        plots: A folder in which to save each plot as a PDF. Plots, HTML, workbooks and the reports of
            several objectives need the `report` extra.
        traces: The `(optimizer, problem)` labels of cells whose first run to repeat and plot. This imports a
            user's optimizer or problem from where the sweep found it, unless the object follows the labels.
        tables: A folder in which to save each table as a LaTeX file for a paper, and the references.
        raw: Show the values even where a suite's convention is the error, as on CEC and BBOB.
    """
    if not isinstance(results, Results):
        raise TypeError(f"report needs the results of sweep or load_results, got {type(results).__name__}")
    format = match_name("format", format, FORMATS)
    return write(Study(results, baseline, alpha, raw), format, plots, traces, tables)


def plot_front(result: Any) -> "Figure":
    """Plot the feasible points of a result of several objectives, or of a sweep's cell, with all its runs.

    Above three objectives it uses parallel coordinates. It returns a Matplotlib figure, and needs the
    `report` extra.
    """
    from jaxwolf.experiments.report import fronts

    return fronts.plot_front(result)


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


def write(
    study: Study, format: str | None, plots: Any, traces: Sequence[Sequence[Any]], tables: Any
) -> str | bytes:
    """`report`, of a study that is already made. With no format it prints, in the terminal's own width."""
    if traces and format != "html" and plots is None:
        raise ValueError("a trace is a plot: ask for HTML, or give a folder for plots")
    said, drawn = document(study), _plots(study, traces, plots)
    if tables is not None:
        latex.save_tables(said, Path(tables))
    if format == "html":
        from jaxwolf.experiments.report import page

        return page.to_html(said, drawn)
    if plots is not None:
        for _ in drawn:
            pass
    if format == "xlsx":
        from jaxwolf.experiments.report import workbook

        return workbook.to_xlsx(said, flat_table(study))
    if format is None:
        print_document(_upside_down(said))
        return ""
    if format == "bibtex":
        return said.bibtex
    return render(_upside_down(said) if format == "terminal" else said, flat_table(study), format)


def _upside_down(said: Document) -> Document:
    """In a terminal, it is the end that stays in sight."""
    hint = ["For the references of the methods, report with --format bibtex."] * bool(said.bibtex)
    return dataclasses.replace(said, tables=said.tables[::-1], paragraphs=[*said.paragraphs, *hint])


def _plots(study: Study, traces: Sequence[Sequence[Any]], folder: Any) -> Iterator["Plot"]:
    """Each plot, saved on the way if there is a folder."""
    from jaxwolf.experiments.report import page, plots, replay

    # First, so that a wrong label is refused before the slow part.
    replayed = [
        plots.Plot(
            plots.SINGLE_RUNS,
            f"run of {optimizer} on {problem}",
            replay.replay(study.results.cell(optimizer, problem), given),
        )
        for optimizer, problem, *given in traces
    ]
    drawn = itertools.chain(plots.plots(study), replayed)
    yield from drawn if folder is None else page.saved(drawn, Path(folder))
