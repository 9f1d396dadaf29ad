"""Writes results as IOHexperimenter's logger does, for IOHanalyzer and iohinspector."""

import json
import os
import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxwolf.problems.catalogue import ENTRIES

if TYPE_CHECKING:
    from jaxwolf.experiments.storage.results import Cell, Results

# Readers choose their parser by the version of the logger.
_LOGGER_VERSION = "0.3.18"
_HUGE = sys.float_info.max


def write_ioh(results: "Results", folder: str | os.PathLike[str]) -> None:
    """The folder appears whole or not at all."""
    target = Path(folder).expanduser().absolute()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise ValueError(f"{target} already exists; choose a new or empty folder")
    target.parent.mkdir(parents=True, exist_ok=True)
    numbers = _numbers(dict.fromkeys(map(_function, results.problems)))
    with tempfile.TemporaryDirectory(prefix="jaxwolf-", dir=target.parent) as scratch:
        draft, left_out = Path(scratch) / "ioh", []
        for index, optimizer in enumerate(results.optimizers, 1):
            home = draft / f"{index}_{_safe(optimizer)}"
            functions: dict[str, dict[str, Any]] = {}
            for cell in (results.cell(optimizer, p) for p in results.problems if (optimizer, p) in results):
                name = _function(cell.problem)
                if cell.fun.ndim > 1 or not cell.num_evals.all():
                    left_out.append(optimizer)
                else:
                    about = functions.setdefault(name, _about(cell, name, numbers[name]))
                    about["scenarios"].append(_scenario(cell, home, numbers[name], name))
            for name, about in functions.items():
                path = home / f"IOHprofiler_f{numbers[name]}_{_safe(name)}.json"
                path.write_text(json.dumps(about, indent=1), encoding="utf-8")
        cause = "the format needs one objective and the evaluations spent"
        if not draft.exists():
            raise ValueError(f"there is nothing to export: {cause}")
        if left_out:
            warnings.warn(f"runs of {', '.join(dict.fromkeys(left_out))} are left out: {cause}", stacklevel=3)
        if target.exists():
            target.rmdir()
        shutil.move(draft, target)


def _function(label: str) -> str:
    """A problem's label without its dimension, since all dimensions of a function share a file."""
    return re.sub(r"(?<=\()dim=\d+(?:, )?", "", label).replace("()", "")


def _numbers(names: Iterable[str]) -> dict[str, int]:
    """The suite's own numbers if they tell the functions apart, and otherwise 1, 2, 3."""
    found = {name: re.search(r"/\D*(\d+)(?:\(|$)", name) for name in names}
    own = {name: int(number[1]) for name, number in found.items() if number}
    return own if len(set(own.values())) == len(found) else {name: n for n, name in enumerate(found, 1)}


def _about(cell: "Cell", name: str, number: int) -> dict[str, Any]:
    options = ", ".join(f"{option}={value}" for option, value in cell.options.items())
    return {
        "version": _LOGGER_VERSION,
        "suite": cell.problem_name.rpartition("/")[0] or "jaxwolf" if cell.problem_name else "unknown_suite",
        "function_id": number,
        "function_name": name,
        "maximization": bool(cell.maximize),
        "algorithm": {"name": cell.optimizer, "info": "imported" if cell.imported else options},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [],
    }


def _scenario(cell: "Cell", home: Path, number: int, name: str) -> dict[str, Any]:
    """Write the cell's runs: each at the points of its curve where it improved, and at its end."""
    values, worst = np.asarray(cell.curve_fun, np.float64), -_HUGE if cell.maximize else _HUGE
    if (entry := ENTRIES.get(cell.problem_name or "")) and entry.reports_error:
        values = values - (cell.optimum or 0.0 if cell.optima is None else cell.optima[:, None])
    # Until a run has a feasible point, it has the worst value.
    values = np.where(np.isfinite(values) & (cell.curve_violation == 0), values, worst)
    lines, runs = [], []
    for run, (curve, evals) in enumerate(zip(values.tolist(), cell.curve_evals.tolist(), strict=True)):
        # Readers know the start of a run by evaluation 1, of which no value was kept.
        points = {1: worst if cell.imported else curve[0]}
        points |= {evals[i]: curve[i] for i in range(len(curve)) if i == 0 or curve[i] != curve[i - 1]}
        x = [] if cell.imported else cell.x[run].tolist()
        best = {"evals": max(points), "y": curve[-1], "x": x}
        instance = run + 1 if cell.optima is not None else cell.problem_options.get("instance", 1)
        runs.append({"instance": instance, "evals": evals[-1], "best": best})
        points[evals[-1]] = curve[-1]
        lines += ["evaluations raw_y", *(f"{spent} {value!r}" for spent, value in points.items())]
    path = f"data_f{number}_{_safe(name)}/IOHprofiler_f{number}_DIM{cell.dim}.dat"
    (home / path).parent.mkdir(parents=True, exist_ok=True)
    (home / path).write_text("\n".join(lines) + "\n")
    return {"dimension": cell.dim, "path": path, "runs": runs}


def _safe(label: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", label).strip("_")[:60]
