"""Expands the arguments of a sweep into its optimizers, and describes each."""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from typing import Any

from jaxwolf.core.checks import match_name
from jaxwolf.core.optimizer import Optimizer, is_built_in
from jaxwolf.experiments.request.fingerprint import changed_options, optimizer_digest, options_of, revision_of
from jaxwolf.experiments.request.items import as_list, check_size, distinct, labelled
from jaxwolf.experiments.request.naming import import_object, read_call, read_optimizer, reference_to
from jaxwolf.experiments.storage.records import Record


def expand_optimizers(items: Any, grid: Mapping[str, Any] | None) -> list[tuple[Record, Optimizer]]:
    """Each optimizer at every combination of the grid's values for the options that it has."""
    listed = labelled("optimizers", items)
    given = [(label, _stem(item), read_optimizer(item)) for label, item in listed]
    axes = _axes(grid, [({label, stem, each.name} - {None}, each) for label, stem, each in given])
    check_size(sum(math.prod(map(len, own.values())) for own in axes), "optimizers")
    found = []
    for (_, item), (label, stem, base), own in zip(listed, given, axes, strict=True):
        source = item.strip() if isinstance(item, str) else reference_to(type(base))
        for values in itertools.product(*own.values()):
            optimizer = base.replace(**dict(zip(own, values, strict=True))) if own else base
            options = options_of(optimizer)
            # Under a name of the user's, other options are a change of that optimizer and not a variant.
            varied = {option: options[option] for option in own}
            variant = varied if label or stem else changed_options(optimizer)
            facts: dict[str, Any] = {"optimizer_name": optimizer.name, "options": options}
            facts["optimizer_source"] = None if is_built_in(optimizer) else source
            name = label or stem or optimizer.name
            digest, revision = optimizer_digest(optimizer), revision_of(optimizer)
            found.append((Record(name, variant, variant | varied, digest, facts, revision), optimizer))
    return distinct(found)


def _stem(item: Any) -> str | None:
    """The name in `module:name`, unless that is a class, which names its optimizers itself."""
    if not isinstance(item, str) or ":" not in (name := read_call(item)[0]):
        return None
    return None if isinstance(import_object(name), type) else item.replace(name, name.rpartition(":")[2], 1)


def _axes(
    grid: Mapping[str, Any] | None, named: list[tuple[set[Any], Optimizer]]
) -> list[dict[str, list[Any]]]:
    """For each optimizer, the values of each option that the grid varies."""
    if grid is not None and not isinstance(grid, Mapping):
        raise ValueError(f"grid must map options to their values, such as {{'a': [1, 2]}}; got {grid!r}")
    entries: list[tuple[str, Any]] = []
    for key, values in (grid or {}).items():
        nested = isinstance(values, Mapping)
        entries += (
            [(f"{key}.{option}", each) for option, each in values.items()] if nested else [(str(key), values)]
        )
    axes: list[dict[str, list[Any]]] = [{} for _ in named]
    # An entry for one optimizer comes last, and so replaces a general one.
    for key, values in sorted(entries, key=lambda entry: "." in entry[0]):
        owner, _, option = key.rpartition(".")
        owner = owner and match_name(
            "optimizer in grid", owner, sorted(set().union(*(names for names, _ in named)))
        )
        offered = [
            [field.name for field in dataclasses.fields(optimizer)] if not owner or owner in names else []
            for names, optimizer in named
        ]
        option = match_name("grid option", option, itertools.chain(*offered))
        listed = as_list(f"grid option {option}", values)
        for own, options in zip(axes, offered, strict=True):
            if option in options:
                own[option] = listed
    return axes
