"""The built-in problems, by name and by suite."""

from typing import Any

import numpy as np

from jaxwolf.core.checks import match_name
from jaxwolf.core.problem import Problem
from jaxwolf.problems import catalogue
from jaxwolf.problems.shift import read_shift, shifted

__all__ = ["front", "get", "names", "suite", "suites"]


def names() -> list[str]:
    """The names of all problems: first the plain ones, then each suite's labels."""
    return [name for name, entry in catalogue.ENTRIES.items() if name == entry.name]


def suites() -> list[str]:
    """The names of all suites."""
    return list(catalogue.SUITES)


def get(name: str, dim: int | None = None, shift: Any = 0.0, **options: Any) -> Problem:
    """Build a problem from its name, in any letter case.

    Args:
        name: A function such as `"rastrigin"`, or a suite's label such as `"gwo2014/F9"`.
        dim: The dimension, where there is a choice. By default the usual one.
        shift: Moves the optimum by this share of the range, or by one share per coordinate. The box stays,
            and a coordinate that would leave it moves the other way, so `optimum` remains true.
        **options: The problem's own, such as `folder` for its data or BBOB's `instance`.

    >>> problem = get("gwo2014/F1", dim=2, shift=0.1)
    >>> float(problem([20.0, 20.0])), problem.optimum
    (0.0, 0.0)
    """
    entry = catalogue.describe(name, dim)
    options = _spelled(options, entry.options, entry.name)
    shares = read_shift(shift, entry.dim)
    if shares.any() and not entry.shiftable:
        cause = "it has no single optimum" if entry.objectives > 1 else "its box is part of its definition"
        raise ValueError(f"{entry.name} cannot be shifted, because {cause}")
    problem = entry.build(entry, **options)
    if dim not in (None, problem.dim):
        raise ValueError(f"dim is {dim}, but these options give {entry.name} {problem.dim} variables")
    minimiser = catalogue.minimiser(problem) if shares.any() else None
    return problem if minimiser is None else shifted(problem, minimiser, shares)


def suite(name: str, dim: int | None = None, shift: Any = 0.0, **options: Any) -> list[Problem]:
    """Build a suite's problems, in order. `dim` and each option go to the members that take them.

    >>> [problem.dim for problem in suite("dlgwo2022", dim=10)[11:15]]
    [10, 10, 2, 4]
    """
    name = match_name("suite", name, catalogue.SUITES)
    entries = [catalogue.describe(member) for member in catalogue.SUITES[name]]
    options = _spelled(options, [option for entry in entries for option in entry.options], name)
    return [
        get(
            entry.name,
            dim if entry.scalable else None,
            shift,
            **{option: value for option, value in options.items() if option in entry.options},
        )
        for entry in entries
    ]


def front(name: str, **options: Any) -> np.ndarray:
    """Points on the true front of a problem with several objectives, a row each, to measure a result against.

    `objectives` is the one option that changes a front.

    >>> front("zdt/ZDT1").shape, front("dtlz/DTLZ2", objectives=5).shape
    ((1000, 2), (5000, 5))
    """
    entry = catalogue.describe(name)
    known = [option for option in entry.options if option == "objectives"]
    points = entry.front(
        **{match_name(f"{entry.name} front option", k, known): v for k, v in options.items()}
    )
    if points is None:
        raise ValueError(f"no front is known for {entry.name}" + f" with {options}" * bool(options))
    return points


def _spelled(options: dict[str, Any], known: list[str], owner: str) -> dict[str, Any]:
    """The options under their proper names. `dim` and `shift` are offered as near misses too."""
    spelled = {}
    for given, value in options.items():
        option = match_name(f"{owner} option", given, ["dim", "shift", *known])
        if option not in known:
            raise ValueError(f"unknown {owner} option {given!r}; did you mean {option!r}?")
        spelled[option] = value
    return spelled
