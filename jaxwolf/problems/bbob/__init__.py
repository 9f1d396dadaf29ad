"""The 24 noiseless functions of BBOB, in any instance, as IOHexperimenter (`ioh`) computes them.

Reference:
    Hansen, Finck, Ros and Auger (2009), Real-Parameter Black-Box Optimization Benchmarking 2009: Noiseless
    Functions Definitions, INRIA Research Report 6829.
"""

import numpy as np

from jaxwolf.core.checks import whole_number
from jaxwolf.core.problem import Problem
from jaxwolf.problems.bbob import instances
from jaxwolf.problems.bbob.functions import FUNCTIONS, Penalized
from jaxwolf.problems.entry import Entry, first_centre
from jaxwolf.problems.shift import Shifted

_DIMS = range(2, 1001)


def _entry(number: int, function: Penalized) -> Entry:
    fn = Shifted(function)

    def build(entry: Entry, instance: int = 1) -> Problem:
        instance = whole_number("instance", instance, 1, instances.LAST)
        centre, data = instances.draw(number, instance, entry.dim)
        best = instances.optimum(number, instance)
        return entry.replace(best=best).problem(fn, centre[None], data, np.array(best))

    def best(dim: int) -> float:
        return instances.optimum(number, 1)

    label, note = function.kernel.__name__, "the optimum depends on `instance`"
    return Entry(label, build, 10, -5, 5, best, first_centre, _DIMS, note=note, reports_error=True)


ENTRIES = [_entry(number, function) for number, function in enumerate(FUNCTIONS, 1)]
