"""How a sweep describes its optimizers, problems and settings, in plain data that a folder can keep."""

import collections
import dataclasses
import functools
import json
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from jaxwolf.api import DEFAULT_EVALS_PER_DIM
from jaxwolf.core.checks import match_name
from jaxwolf.core.digests import digest

# Arrays with a row per run, of any names and trailing shapes. `run` holds the runs' numbers.
Runs: TypeAlias = dict[str, np.ndarray]
# The keys of a cell's optimizer and problem.
Pair: TypeAlias = tuple[str, str]


@dataclasses.dataclass(frozen=True)
class Settings:
    """What all cells share. Numbers made under different settings must not be mixed."""

    max_steps: int | None
    max_evals: int | None
    seed: int
    history: int
    precision: str
    evals_per_dim: int | None = None
    patience: int | None = None
    tol: float | None = None

    def evals_at(self, dim: int) -> int | None:
        """The budget in evaluations for a problem of this dimension."""
        if self.evals_per_dim is None and (self.max_steps, self.max_evals) != (None, None):
            return self.max_evals
        return (self.evals_per_dim or DEFAULT_EVALS_PER_DIM) * dim


@dataclasses.dataclass(frozen=True)
class Record:
    """An optimizer or a problem.

    Attributes:
        name: The stem of its label.
        variant: The settings that tell it from others of that name.
        shown: The settings that its label may show.
        digest: Of its options or its data. It is the same under every version of the software.
        facts: The attributes that it gives to a `Cell`.
        revision: Runs of different revisions are kept apart, as those of different records.
        traces: Digests of its code, by what it was traced on, each with that of the software that traced it.
        sums: One for each array of a built-in problem's data, whose last bits differ between machines.
    """

    name: str
    variant: dict[str, Any]
    shown: dict[str, Any]
    digest: str
    facts: dict[str, Any]
    revision: int = 1
    traces: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    sums: list[float] = dataclasses.field(default_factory=list)

    @functools.cached_property
    def identity(self) -> str:
        return json.dumps([self.name, self.variant], sort_keys=True)

    @functools.cached_property
    def key(self) -> str:
        return f"{self.identity} {self.revision}"

    def has_data_of(self, other: "Record") -> bool:
        comparable = len(self.sums) == len(other.sums) > 0
        return self.digest == other.digest or (comparable and np.allclose(self.sums, other.sums, 1e-13, 0))

    @property
    def imported(self) -> bool:
        return bool(self.facts.get("imported"))


def labels(records: Sequence[Record]) -> list[str]:
    """Each record's name, followed by the settings in which it differs from its namesakes."""
    namesakes = collections.defaultdict(list)
    newest: dict[str, int] = {}
    for record in records:
        namesakes[record.name].append(record.shown)
        newest[record.name] = max(record.revision, newest.get(record.name, 0))
    taken: collections.Counter[str] = collections.Counter()
    found = []
    for record in records:
        older = {"revision": record.revision} if record.revision < newest[record.name] else {}
        differing = ", ".join(
            f"{option}={_spell(value)}"
            for option, value in (record.shown | older).items()
            if any(other.get(option, ...) != value for other in namesakes[record.name])
        )
        label = f"{record.name}({differing})" if differing else record.name
        taken[label] += 1
        found.append(label if taken[label] == 1 else f"{label}#{taken[label]}")
    return found


def find_label(kind: str, label: str, labels: list[str]) -> str:
    """The label as it is spelled among these."""
    if label in labels:
        return label
    try:
        return match_name(kind, label, labels)
    except ValueError:
        if variants := [each for each in labels if each.casefold().startswith(f"{label}(".casefold())]:
            raise ValueError(f"{kind} {label!r} has several variants here: {', '.join(variants)}") from None
        raise


def cell_id(settings: Settings, optimizer: Record, problem: Record) -> str:
    """The name of a new cell's folder. It covers all that the numbers depend on, so no stale file matches.

    What version 1 lacked counts only where it is set, so that its cells are found even without a manifest.
    """
    given = dataclasses.asdict(settings)
    for name in ("evals_per_dim", "patience", "tol"):
        if given[name] is None:
            del given[name]
    parts = [given, optimizer.identity, optimizer.digest, problem.identity, content_of(problem)]
    if (revisions := (optimizer.revision, problem.revision)) != (1, 1):
        parts.append(str(revisions))
    parts += optimizer.traces.get(content_of(problem), [])[:1]
    return digest(json.dumps(parts, sort_keys=True).encode())


def content_of(problem: Record) -> str:
    """A problem's digests, as `CODE-DATA`."""
    return "-".join([*(code for code, _ in problem.traces.values()), problem.digest])


def join(parts: Sequence[Runs]) -> Runs:
    """The runs of all parts, in order and once each."""
    _, rows = np.unique(np.concatenate([part["run"] for part in parts]), return_index=True)
    # A later version may keep an array that the earlier runs lack.
    names = [name for name in parts[0] if all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts])[rows] for name in names}


def size_of(runs: Runs) -> int:
    return sum(array.nbytes for array in runs.values())


def _spell(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
