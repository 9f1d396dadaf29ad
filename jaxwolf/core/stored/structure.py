"""A pytree's structure as JSON, and back, without importing or calling anything that the JSON names."""

import dataclasses
import importlib
import sys
from typing import Any

import jax

from jaxwolf.core.stored import CLASSES, Retired
from jaxwolf.core.stored.migrations import MIGRATIONS, stable_name

# Importing these gives all our classes their names. Optax is slow to import, so it comes last.
_HOMES = ("jaxwolf.interop.host.snapshot", "jaxwolf.optimizers", "jaxwolf.interop.optax_transform")


def describe(treedef: Any) -> Any:
    """JSON from which `rebuild` gives `treedef`, or None if it has a node that JSON cannot express."""
    try:
        description = encode(treedef)
        return description if rebuild(description)[0] == treedef else None
    except Exception:  # A custom node may fail in any way on placeholder leaves.
        return None


def rebuild(description: Any) -> tuple[Any, list[int]]:
    """The structure that `describe` wrote, and the stored number of each of its leaves.

    A migration may have changed their order. It raises `LookupError` for a user's class that is not loaded.
    """
    order, treedef = jax.tree.flatten(decode(description["tree"]))
    return treedef, order


def encode(node: Any) -> Any:
    kind = type(node)
    if node is None or kind in (bool, int, float, str):
        return node
    if kind in (tuple, list):
        return {kind.__name__: [encode(item) for item in node]}
    if kind is dict:
        return {"dict": [[encode(key), encode(value)] for key, value in node.items()]}
    if isinstance(node, jax.tree_util.PyTreeDef):
        return {"tree": encode(node.unflatten(range(node.num_leaves)))}
    fields = {name: encode(getattr(node, name)) for name in _field_names(kind)}
    if stable := next((name for name, known in CLASSES.items() if known is kind), None):
        return {"class": stable, "fields": fields}
    return {"module": kind.__module__, "class": kind.__qualname__, "fields": fields}


def decode(node: Any) -> Any:
    match node:
        case {"tuple": items}:
            return tuple(map(decode, items))
        case {"list": items}:
            return list(map(decode, items))
        case {"dict": pairs}:
            return {decode(key): decode(value) for key, value in pairs}
        case {"tree": tree}:
            return jax.tree.structure(decode(tree))
        case {"class": name, "fields": stored}:
            fields = {field: decode(value) for field, value in stored.items()}
            if "module" in node and (name := stable_name(node["module"], name)) is None:
                return _users_record(node["module"], node["class"], fields)
            return _our_record(name, fields)
    return node


def _our_record(name: str, fields: dict[str, Any]) -> Any:
    if name in MIGRATIONS:
        name, migrate = MIGRATIONS[name]
        fields = migrate(fields)
    for module in _HOMES:
        if name not in CLASSES:
            importlib.import_module(module)
    return CLASSES[name](**fields) if name in CLASSES else Retired(fields, name)


def _users_record(module: str, name: str, fields: dict[str, Any]) -> Any:
    """A named tuple or a registered dataclass, filled in without running its constructor."""
    kind: Any = sys.modules.get(module)
    for part in name.split("."):
        kind = getattr(kind, "__dict__", {}).get(part)
    if not isinstance(kind, type) or _field_names(kind) != tuple(fields):
        raise LookupError(f"no class {module}.{name} with the fields {', '.join(fields)} is loaded")
    if issubclass(kind, tuple):
        return tuple.__new__(kind, fields.values())
    record: Any = object.__new__(kind)
    for field, value in fields.items():
        object.__setattr__(record, field, value)
    return record


def _field_names(kind: type) -> tuple[str, ...]:
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return tuple(kind._fields)
    if dataclasses.is_dataclass(kind) and (kind in CLASSES.values() or jax.tree_util.is_tree_node(kind)):
        return tuple(field.name for field in dataclasses.fields(kind))
    raise LookupError(f"{kind.__qualname__} is neither a named tuple nor a dataclass registered with JAX")
