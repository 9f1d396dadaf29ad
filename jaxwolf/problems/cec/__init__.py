"""The bound-constrained suites of the CEC competitions of 2014, 2017 and 2022.

Where the organisers' programs differ from their reports, these follow the programs, with which the published
results were made.
"""

from typing import Any

import numpy as np

from jaxwolf.core.problem import Problem
from jaxwolf.problems.cec import cec2014, cec2017, cec2022, data
from jaxwolf.problems.cec.checksums import DIMS
from jaxwolf.problems.cec.functions import Function
from jaxwolf.problems.entry import Entry, first_centre
from jaxwolf.problems.shift import Shifted


def _entry(year: int, number: int, function: Function, bias: float) -> Entry:
    fn, parts, dims = Shifted(function), function.parts, DIMS[year]

    def build(entry: Entry, folder: Any = None) -> Problem:
        return entry.problem(fn, *data.load(year, number, parts, entry.dim, folder), np.array(bias))

    at = _where_rotated_is_one if parts[0].kernels == ("displaced_levy",) else first_centre
    note = "the origin has error 200" if year == 2014 and len(parts) > 1 else ""
    return Entry(function.label, build, dims[1], -100, 100, bias, at, dims, note=note, reports_error=True)


def _where_rotated_is_one(problem: Problem) -> np.ndarray:
    matrix = np.asarray(problem.args[2][0], float)
    return first_centre(problem) + np.linalg.solve(matrix.T, np.ones(problem.dim))


CEC2014 = [_entry(2014, n, function, 100.0 * n) for n, function in enumerate(cec2014.FUNCTIONS, 1)]
CEC2017 = [
    _entry(2017, n, function, 100.0 * n) if function else None
    for n, function in enumerate(cec2017.FUNCTIONS, 1)
]
CEC2022 = [
    _entry(2022, n, function, float(cec2022.OPTIMA[n - 1])) for n, function in enumerate(cec2022.FUNCTIONS, 1)
]
