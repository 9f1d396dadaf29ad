"""The names under which checkpoints know our classes, so that a class may move or be renamed."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import jax

Kind = TypeVar("Kind", bound=type)

CLASSES: dict[str, type] = {}


def stored_as(name: str) -> Callable[[Kind], Kind]:
    """Give a named tuple or a dataclass that is part of a state its name in files. The name is for ever."""

    def register(kind: Kind) -> Kind:
        CLASSES[name] = kind
        return kind

    return register


@stored_as("stored.Retired")
@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Retired:
    """What a checkpoint holds in the place of a class that an optimizer no longer has."""

    fields: dict[str, Any]
    name: str = dataclasses.field(metadata={"static": True})
