"""The 30 functions of the CEC 2014 competition.

Reference:
    Liang, Qu and Suganthan (2013), Technical Report 201311. Where their program differs from the report,
    this follows the program, with which the published results were made.
"""

from typing import Any

import numpy as np

from jaxwolf.core.problem import Problem
from jaxwolf.problems.cec2014 import data
from jaxwolf.problems.cec2014.functions import FUNCTIONS, Function
from jaxwolf.problems.entry import Entry, first_centre
from jaxwolf.problems.shift import Shifted


def _entry(number: int, function: Function) -> Entry:
    fn, bias = Shifted(function), 100.0 * number

    def build(entry: Entry, folder: Any = None) -> Problem:
        return entry.problem(fn, *data.load(number, function.parts, entry.dim, folder), np.array(bias))

    note = "the origin has error 200" if len(function.parts) > 1 else ""
    dims = (10, 30, 50, 100)
    return Entry(
        function.label, build, 30, -100, 100, bias, first_centre, dims, note=note, reports_error=True
    )


ENTRIES = [_entry(number, function) for number, function in enumerate(FUNCTIONS, 1)]
