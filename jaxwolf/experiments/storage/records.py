"""How a sweep describes its optimizers, problems and settings, in plain data that a folder can keep."""

import collections
import dataclasses
import hashlib
import json
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

# Arrays with a row per run: those of `Cell`, and `run`, which holds the runs' numbers.
Runs: TypeAlias = dict[str, np.ndarray]
ARRAYS = (
    "run",
    "fun",
    "violation",
    "x",
    "num_evals",
    "status",
    "curve_fun",
    "curve_violation",
    "curve_evals",
)


@dataclasses.dataclass(frozen=True)
class Settings:
    """What all cells share. Numbers made under different settings must not be mixed."""

    max_steps: int | None
    max_evals: int | None
    seed: int
    history: int
    precision: str


@dataclasses.dataclass(frozen=True)
class Record:
    """An optimizer or a problem.

    Attributes:
        name: The stem of its label.
        variant: The settings that tell it from others of that name.
        shown: The settings that its label may show.
        digest: Changes whenever its results might.
        facts: The attributes that it gives to a `Cell`.
    """

    name: str
    variant: dict[str, Any]
    shown: dict[str, Any]
    digest: str
    facts: dict[str, Any]

    @property
    def identity(self) -> str:
        return json.dumps([self.name, self.variant], sort_keys=True)


def labels(records: Sequence[Record]) -> list[str]:
    """Each record's name, followed by the settings in which it differs from its namesakes."""
    namesakes = collections.defaultdict(list)
    for record in records:
        namesakes[record.name].append(record.shown)
    taken: collections.Counter[str] = collections.Counter()
    found = []
    for record in records:
        differing = ", ".join(
            f"{option}={_spell(value)}"
            for option, value in record.shown.items()
            if any(other.get(option, ...) != value for other in namesakes[record.name])
        )
        label = f"{record.name}({differing})" if differing else record.name
        taken[label] += 1
        found.append(label if taken[label] == 1 else f"{label}#{taken[label]}")
    return found


def cell_id(settings: Settings, optimizer: Record, problem: Record) -> str:
    """The name of a cell's folder. It covers all that the numbers depend on, so no stale file matches."""
    parts = [
        dataclasses.asdict(settings),
        optimizer.identity,
        optimizer.digest,
        problem.identity,
        problem.digest,
    ]
    return digest(json.dumps(parts, sort_keys=True).encode())


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def join(parts: Sequence[Runs]) -> Runs:
    """The runs of all parts, in order and once each."""
    _, rows = np.unique(np.concatenate([part["run"] for part in parts]), return_index=True)
    return {name: np.concatenate([part[name] for part in parts])[rows] for name in ARRAYS}


def size_of(runs: Runs) -> int:
    return sum(array.nbytes for array in runs.values())


def _spell(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
