"""The papers' plots of one run. Importing this needs the `report` extra."""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxwolf.api import make_job
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import as_key
from jaxwolf.core.state import State
from jaxwolf.engine.loop import Job
from jaxwolf.engine.scheduling.running import run_one
from jaxwolf.experiments.report import logarithmic, style
from jaxwolf.experiments.report.style import COLOURS, Figure, new_figure, styled

_MOST_SNAPSHOTS = 500
_MOST_DOTS = 4000
_GRID = 61


class Trace(NamedTuple):
    """Snapshots of a run. `points` is `(snapshots, members, shown coordinates)`, NaN for a failed member."""

    coordinates: tuple[int, ...]
    evals: np.ndarray
    points: np.ndarray
    diversity: np.ndarray
    best_fun: np.ndarray
    best_x: np.ndarray


@dataclasses.dataclass(frozen=True)
class _Snapshot:
    coordinates: tuple[int, ...]

    def __call__(self, state: State) -> Any:
        # An optimizer that shrinks its population keeps the dropped members, with infinite values.
        live = jnp.isfinite(state.population.f)
        x = jnp.where((live | ~live.any())[:, None], state.positions, jnp.nan)
        spread = jnp.nanmean(jnp.linalg.norm(x - jnp.nanmean(x, axis=0, keepdims=True), axis=1))
        return x[:, np.array(self.coordinates)], spread


def plot_run(problem: Problem, opt: Any, key: Any, max_steps: int | None, max_evals: int | None) -> Figure:
    job = make_job(problem, opt, max_steps, max_evals, history=True)
    if problem.objectives > 1:
        raise ValueError("plot_run is for one objective; for several, pass the result of solve to plot_front")
    title = f"{job.optimizer.name} on {problem.name or 'the problem'}"
    return draw(problem, trace(job, key), title)


def trace(job: Job, key: Any) -> Trace:
    """Run once, recording the first two coordinates that are free to move."""
    lower, upper = map(np.asarray, job.problem.box)
    coordinates = tuple(np.flatnonzero(lower < upper)[:2].tolist()) or (0,)
    intervals = min(job.intervals or 1, _MOST_SNAPSHOTS)
    result = run_one(
        dataclasses.replace(job, intervals=intervals, record=_Snapshot(coordinates)), as_key(key)
    )
    history: Any = jax.device_get(result.history)
    best = np.where(history.violation == 0, history.fun, np.nan)
    points, diversity = history.extra
    return Trace(coordinates, history.num_evals, points, diversity, best, np.asarray(result.state.answer.x))


def landscape(problem: Problem, run: Trace) -> tuple[list[np.ndarray], np.ndarray]:
    """The grid's axes and values, in the plane of the best point. Infeasible points are NaN."""
    lower, upper = map(np.asarray, problem.box)
    ticks = [np.linspace(lower[each], upper[each], _GRID) for each in run.coordinates]
    grid = np.stack(np.meshgrid(*ticks), axis=-1)
    points = np.tile(run.best_x, (_GRID ** len(ticks), 1))
    points[:, run.coordinates] = grid.reshape(len(points), -1)

    def measure(point: jax.Array) -> jax.Array:
        value, violation = problem.measure(problem.snap(point), jax.random.key(0) if problem.noisy else None)
        return value if violation is None else jnp.where(violation == 0, value, jnp.nan)

    values = jax.lax.map(measure, jnp.asarray(points), batch_size=_GRID)
    return ticks, style.finite(np.asarray(values)).reshape(grid.shape[:-1])


@styled
def draw(problem: Problem, run: Trace, title: str) -> Figure:
    figure = new_figure(6.2, title, f"D = {problem.dim}, 1 run of {int(run.evals[-1]):,} evaluations")
    panels = figure.subplot_mosaic(
        [["search"], ["trajectory"], ["diversity"], ["best"]], height_ratios=[2.8, 1, 1, 1]
    )
    _search_history(panels["search"], problem, run)
    for panel in panels.values():
        panel.locator_params("x", nbins=4)
    first = f"x[{run.coordinates[0]}]"
    panels["trajectory"].plot(run.evals, run.points[:, 0, 0], color=COLOURS[0], linewidth=0.9)
    panels["trajectory"].set(title="Trajectory of the first member", ylabel=first)
    panels["diversity"].plot(run.evals, run.diversity, color=COLOURS[0], linewidth=0.9)
    panels["diversity"].set(title="Diversity", ylabel="To centroid")
    best = style.finite(run.best_fun)
    if problem.optimum is not None:
        errors = (best - problem.optimum) * (-1 if problem.maximize else 1)
        best = logarithmic.logarithm(errors, logarithmic.floor_of(errors))
        logarithmic.show_powers(panels["best"].yaxis)
    panels["best"].plot(run.evals, best, color=COLOURS[0])
    panels["best"].set(
        title="Best so far", xlabel="Evaluations", ylabel="Value" if problem.optimum is None else "Error"
    )
    return figure


def _search_history(axes: Any, problem: Problem, run: Trace) -> None:
    ticks, values = landscape(problem, run)
    names = [f"x[{each}]" for each in run.coordinates]
    stride = -(-run.points[..., 0].size // _MOST_DOTS)
    points = run.points[::stride]
    when = np.broadcast_to(run.evals[::stride, None], points.shape[:2])
    if len(ticks) == 1:
        axes.plot(ticks[0], values, color="grey")
        heights, best = np.interp(points[..., 0], ticks[0], values), run.best_fun[-1]
    else:
        heights, best = points[..., 1], run.best_x[run.coordinates[1]]
        known = values[~np.isnan(values)]
        # Levels at quantiles show the basins of a function that spans many decades.
        if len(known) and len(levels := np.unique(np.quantile(known, np.linspace(0, 1, 16)))) > 1:
            shades = [str(grey) for grey in np.linspace(0.95, 0.45, len(levels) - 1)]
            axes.contourf(*ticks, values, levels=levels, colors=shades[:: -1 if problem.maximize else 1])
    dots = axes.scatter(points[..., 0], heights, c=when, s=5, cmap="plasma", linewidths=0, rasterized=True)
    axes.plot(
        run.best_x[run.coordinates[0]], best, "*", markersize=13, color="white", markeredgecolor="black"
    )
    axes.set(title="Search history (lighter ground is better)", xlabel=names[0], ylabel=[*names, "Value"][1])
    axes.figure.colorbar(dots, ax=axes, label="Evaluations", location="bottom", aspect=35, pad=0.02)
