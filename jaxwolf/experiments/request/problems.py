"""Expands the arguments of a sweep into its problems, at each dimension and shift, and describes each."""

import inspect
import itertools
import math
import numbers
import re
from typing import Any

import jax
import numpy as np

from jaxwolf import problems
from jaxwolf.core.checks import match_name, whole_number
from jaxwolf.core.problem import Problem
from jaxwolf.experiments.request.fingerprint import as_plain, data_sums, problem_digests, tracer
from jaxwolf.experiments.request.instances import is_per_run
from jaxwolf.experiments.request.items import as_list, check_size, distinct, labelled
from jaxwolf.experiments.request.naming import import_object, read_call, reference_to, spell_call
from jaxwolf.experiments.request.shifts import moved, shift_of
from jaxwolf.experiments.storage.records import Record
from jaxwolf.problems import catalogue
from jaxwolf.problems.entry import MAX_DIM, Entry
from jaxwolf.problems.shift import shifted

# A problem, its name, and the settings that it was built with.
_Built = tuple[Problem, str, dict[str, Any]]


def expand_problems(items: Any, dims: Any, shifts: Any) -> list[tuple[Record, Problem]]:
    """Each problem at every dimension and shift that it can take. The others appear once, as they are."""
    given = labelled("problems", items)
    all_dims = (
        [None] if dims is None else [whole_number("dims", d, 1, MAX_DIM) for d in as_list("dims", dims)]
    )
    all_shifts = [None] if shifts is None else list(map(_read_shift, as_list("shifts", shifts)))
    check_size(len(given) * len(all_dims) * len(all_shifts), "problems")
    found = []
    for label, item in given:
        members = _members(item)
        for (source, options), dim, shift in itertools.product(members, all_dims, all_shifts):
            problem, name, settings = _build(source, options, dim, shift)
            if label is not None:
                name = label if len(members) == 1 else f"{label}/{name.rpartition('/')[2]}"
            reference = read_call(item)[0] if isinstance(item, str) else reference_to(item)
            if reference and len(members) == 1:
                reference = spell_call(reference, settings)
            own = None if isinstance(source, Entry) else reference
            found.append((_record(problem, name, settings, own), problem))
    if dims is not None and not any(problem.dim in all_dims for _, problem in found):
        raise ValueError(
            f"none of these problems can take dims={all_dims}; pass a function of dim that builds one"
        )
    if any(all_shifts) and not any(record.facts["shift"] for record, _ in found):
        raise ValueError("none of these problems can be shifted")
    return distinct(found)


def _read_shift(shift: Any) -> float:
    if isinstance(shift, bool) or not isinstance(shift, numbers.Real) or not math.isfinite(shift):
        raise ValueError(f"shifts must be finite numbers, got {shift!r}")
    return float(shift) + 0.0


def _members(item: Any) -> list[tuple[Any, dict[str, Any]]]:
    """The sources that an item stands for, with their options: catalogue entries, problems or factories."""
    if isinstance(item, list | tuple):
        return [member for each in item for member in _members(each)]
    if not isinstance(item, str):
        return [(item, {})]
    name, options = read_call(item)
    if ":" in name:
        found = import_object(name)
        if isinstance(found, Problem) and found.name is None:
            found = found.replace(name=name.rpartition(":")[2])
        return [(source, own | options) for source, own in _members(found)]
    if (members := _range(name)) is None:
        name = match_name("problem", name, [*catalogue.SUITES, *catalogue.ENTRIES])
        members = catalogue.SUITES.get(name)
    entries = [catalogue.describe(member) for member in members or [name]]
    known = ["dim", "shift", *(option for entry in entries for option in entry.options)]
    options = {match_name(f"{name} option", option, known): value for option, value in options.items()}
    if members is None:
        return [(entries[0], options)]
    return [(entry, {o: v for o, v in options.items() if o in _takes(entry)}) for entry in entries]


def _range(text: str) -> list[str] | None:
    """The members of a suite from one to another. The last may be just its number.

    >>> _range("gwo2014/F1-F3") == _range("GWO2014/f1-3") == ["gwo2014/F1", "gwo2014/F2", "gwo2014/F3"]
    True
    """
    found = re.fullmatch(r"([^/]+)/([a-z]*)(\d+)\s*[-\u2013]\s*(?:\1/)?(?:\2)?(\d+)", text, re.IGNORECASE)
    if not found:
        return None
    suite = match_name("suite", found[1], catalogue.SUITES)
    members = catalogue.SUITES[suite]
    ends = (match_name("problem", f"{suite}/{found[2]}{number}", members) for number in found.group(3, 4))
    first, last = map(members.index, ends)
    if first > last:
        raise ValueError(f"the range {text!r} runs backwards; write its first problem first")
    return members[first : last + 1]


def _takes(source: Any) -> list[str]:
    if isinstance(source, Entry):
        return ["dim"] * source.scalable + ["shift"] * source.shiftable + source.options
    return (
        []
        if isinstance(source, Problem) or not callable(source)
        else list(inspect.signature(source).parameters)
    )


def _build(source: Any, options: dict[str, Any], dim: int | None, shift: float | None) -> _Built:
    axes: dict[str, Any] = {"dim": dim, "shift": shift}
    settings = {
        axis: value for axis, value in axes.items() if value is not None and axis in _takes(source)
    } | options
    if isinstance(source, Entry):
        if str(settings.get("instance")).casefold() == "run":  # The first instance stands for them all.
            first = problems.get(source.name, **settings | {"instance": 1})
            return first, source.name, settings | {"instance": "run"}
        return problems.get(source.name, **settings), source.name, settings
    if "shift" not in _takes(source):
        shift = _read_shift(settings.pop("shift")) if "shift" in settings else shift
    problem, name = _from_user(source, settings)
    if "shift" in settings:
        return problem, name, settings
    if (entry := _entry_of(problem)) is not None:
        if not entry.shiftable or (at := catalogue.minimiser(problem)) is None:
            return problem, name, settings
        at = at - np.asarray(problem.args[0])
        problem = problem if shift is None else shifted(problem, at, np.asarray(shift))
        return problem, name, settings | {"shift": shift_of(problem, at) if shift is None else shift}
    if shift and problem.space.is_box and problem.integer is None and problem.evaluator is None:
        return moved(problem, shift), name, settings | {"shift": shift}
    return problem, name, settings


def _from_user(source: Any, settings: dict[str, Any]) -> tuple[Problem, str]:
    if isinstance(source, Problem):
        if settings:
            raise ValueError(f"{source!r} is already built, so it cannot take {', '.join(settings)}")
        return source, str(source.name or _name_of(source.fn))
    expected = "expected a jaxwolf.Problem, its name, or a function that builds one"
    if not callable(source):
        raise TypeError(f"{expected}; got {source!r}")
    try:
        inspect.signature(source).bind(**settings)
    except TypeError as error:
        raise TypeError(f"{expected}; cannot call {_name_of(source)}: {error}") from None
    if not isinstance(problem := source(**settings), Problem):
        raise TypeError(f"{expected}; {_name_of(source)} returned {type(problem).__name__}")
    return problem, str(problem.name or _name_of(source))


def _name_of(function: Any) -> str:
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    return "problem" if name == "<lambda>" else name


def _entry_of(problem: Problem) -> Entry | None:
    """The catalogue's entry, unless a user's problem merely has the same name."""
    module = getattr(getattr(problem.fn, "func", problem.fn), "__module__", None) or ""
    return catalogue.ENTRIES.get(str(problem.name)) if module.startswith("jaxwolf.problems") else None


def _record(problem: Problem, name: str, settings: dict[str, Any], source: str | None) -> Record:
    variant = {"dim": problem.dim, "shift": 0.0} | {o: as_plain(v) for o, v in settings.items() if o != "dim"}
    variant["shift"] = np.asarray(variant["shift"], float).tolist()
    shift = max(np.ravel(variant["shift"]).tolist(), key=abs)
    entry = _entry_of(problem)
    try:
        # Only an entry has a revision, which is what lets a name stand for the code.
        code, digest = problem_digests(problem, by_name=entry is not None)
        traces = {"problem": [code, tracer()]}
        centred = not shift and (_best_at_origin(problem) if entry is None else entry.centred)
    except Exception:  # Its cells will fail, and say why.
        digest, traces, centred = "", {}, False
    facts = {
        "dim": problem.dim,
        "optimum": None if entry and is_per_run(settings) else problem.optimum,
        "maximize": as_plain(problem.maximize),
        "shift": shift,
        "origin_centred": centred,
        "problem_name": entry and entry.name,
        "problem_source": source,
    }
    revision, sums = (entry.revision, data_sums(problem)) if entry and traces else (1, [])
    return Record(name, variant, variant, digest, facts, revision, traces, sums)


def _best_at_origin(problem: Problem) -> bool:
    """Costs one evaluation, so it is asked only of a plain problem that states its optimum."""
    if problem.optimum is None or problem.noisy or problem.constrained or problem.evaluator is not None:
        return False
    lower, upper = (
        np.concatenate([np.ravel(a) for a in jax.tree.leaves(b)]) for b in (problem.lower, problem.upper)
    )
    if (lower > 0).any() or (upper < 0).any():
        return False
    value = jax.jit(Problem.objective)(problem, np.zeros(problem.dim, problem.dtype))
    return math.isclose(float(value), problem.optimum, rel_tol=1e-6, abs_tol=1e-6)
