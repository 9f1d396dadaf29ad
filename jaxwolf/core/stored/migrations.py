"""What has changed in our stored classes since the first release. A file's classes pass through here.

A field that is new and has a default needs no entry. A class that no longer exists needs none either: it is
read as `Retired`, and its optimizer starts a new memory.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from jaxwolf.core.space.variable import Coordinates

Fields: TypeAlias = dict[str, Any]


def _renamed(old: str, new: str) -> Callable[[Fields], Fields]:
    return lambda fields: {new if name == old else name: value for name, value in fields.items()}


# Stored name -> the present name, and the present fields from the stored ones.
MIGRATIONS: dict[str, tuple[str, Callable[[Fields], Fields]]] = {
    "layout.Layout": (
        "space.Space",
        lambda old: {"treedef": old["treedef"], "variables": tuple(map(Coordinates, old["shapes"]))},
    ),
    "state.State": ("state.State", _renamed("layout", "space")),
}


def stable_name(module: str, name: str) -> str | None:
    """Version 1 named our classes by their modules. The last part of each became its stable name."""
    return f"{module.rpartition('.')[2]}.{name}" if module.startswith("jaxwolf.") else None
