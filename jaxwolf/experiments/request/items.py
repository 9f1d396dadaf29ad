"""The lists of optimizers, problems and values that a sweep is given."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from jaxwolf.experiments.request.naming import split_list
from jaxwolf.experiments.storage.records import Record

_MOST_CELLS = 100_000
Thing = TypeVar("Thing")


def labelled(kind: str, items: Any) -> list[tuple[str | None, Any]]:
    """One item, a list or a dictionary as (label, item) pairs. Text may list several, with commas."""
    if isinstance(items, Mapping):
        for label in items:
            if not isinstance(label, str) or not label.strip():
                raise ValueError(f"the labels of {kind} must be text, got {label!r}")
        pairs: list[Any] = list(items.items())
    else:
        pairs = [
            (None, piece)
            for item in as_list(kind, items)
            for piece in (split_list(item) if isinstance(item, str) else [item])
        ]
    if not pairs:
        raise ValueError(f"{kind} is empty; a sweep needs at least 1")
    return pairs


def as_list(kind: str, values: Any) -> list[Any]:
    """A list of the values, or of the one value."""
    values = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    listed = list(itertools.islice(values, _MOST_CELLS + 1))
    if not listed:
        raise ValueError(f"{kind} is empty; a sweep needs at least 1")
    check_size(len(listed), kind)
    return listed


def check_size(count: int, kind: str) -> None:
    if count > _MOST_CELLS:
        raise ValueError(f"too many {kind}: a sweep may have at most {_MOST_CELLS:,} cells")


def distinct(found: Iterable[tuple[Record, Thing]]) -> list[tuple[Record, Thing]]:
    """Without repeats. Different things of one name, such as two lambdas, are numbered."""
    kept: dict[str, tuple[Record, Thing]] = {}
    for record, thing in found:
        for name in _numbered(record.name):
            renamed = dataclasses.replace(record, name=name)
            known, other = kept.setdefault(renamed.identity, (renamed, thing))
            if (known.digest, known.traces, type(other)) == (record.digest, record.traces, type(thing)):
                break
    return list(kept.values())


def _numbered(name: str) -> Iterator[str]:
    return itertools.chain([name], (f"{name}#{number}" for number in itertools.count(2)))
