"""The table of built-in problems, and what can be said of each without its data."""

import numpy as np

from jaxwolf.core.checks import match_name
from jaxwolf.core.problem import Problem
from jaxwolf.problems import classical, composite, engineering, iir, multi_objective, optical, papers
from jaxwolf.problems.entry import Entry
from jaxwolf.problems.multi_objective import designs

_BY_NAME = [
    *classical.ENTRIES,
    *composite.ENTRIES,
    *engineering.ENTRIES,
    iir.ENTRY,
    optical.ENTRY,
    *designs.ENTRIES,
]

ENTRIES = {entry.function: entry.replace(name=entry.function) for entry in _BY_NAME}
SUITES: dict[str, list[str]] = {}
for _suite, _members in papers.SUITES.items():
    _labelled = {f"{_suite}/F{number}": entry for number, entry in enumerate(_members, 1) if entry}
    SUITES[_suite] = list(_labelled)
    ENTRIES |= {name: entry.replace(name=name) for name, entry in _labelled.items()}
for _suite, _family in multi_objective.SUITES.items():
    SUITES[_suite] = [f"{_suite}/{entry.function.upper()}" for entry in _family]
    ENTRIES |= {name: entry.replace(name=name) for name, entry in zip(SUITES[_suite], _family, strict=True)}
SUITES["engineering"] = [entry.function for entry in engineering.ENTRIES]
# Aliases, whose entries keep their own names.
ENTRIES |= {f"cec2006/{ENTRIES[name].function}": ENTRIES[name] for name in SUITES["cec2006"]}


def describe(name: str, dim: int | None = None) -> Entry:
    """The facts about a problem, by default at its usual dimension.

    >>> entry = describe("GWO2014/f9")
    >>> entry.name, entry.function, entry.dim, entry.box, entry.optimum, entry.centred
    ('gwo2014/F9', 'rastrigin', 30, '[-5.12, 5.12]', 0.0, True)
    """
    if (suite := str(name).strip().casefold()) in SUITES:
        raise ValueError(
            f"{suite!r} is a suite: use problems.suite({suite!r}), or a member such as {SUITES[suite][0]!r}"
        )
    if suite == "cec2017/f2":
        raise ValueError("cec2017/F2 was withdrawn by the organisers; the suite is F1 and F3 to F30")
    return ENTRIES[match_name("problem", name, ENTRIES)].resized(dim)


def minimiser(problem: Problem) -> np.ndarray | None:
    """A point at which a built-in problem, shifted or not, has its `optimum`; None if none is known."""
    entry = describe(str(problem.name))
    if entry.at is None or problem.optimum is None:
        return None
    point = entry.at(problem) if callable(entry.at) else np.full(problem.dim, entry.at)
    return point + np.asarray(problem.args[0]) if entry.shiftable else point
