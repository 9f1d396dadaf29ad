"""Problems with several objectives, and their reference fronts."""

from jaxwolf.problems.entry import Entry
from jaxwolf.problems.multi_objective import dtlz, uf, zdt

SUITES: dict[str, list[Entry]] = {"zdt": zdt.ENTRIES, "dtlz": dtlz.ENTRIES, "uf": uf.ENTRIES}
