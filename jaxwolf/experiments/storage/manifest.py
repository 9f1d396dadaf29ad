"""`sweep.json`: what a folder of results holds."""

import dataclasses
import importlib.metadata
import json
import platform
from collections.abc import Collection
from typing import Any

from jaxwolf import __version__
from jaxwolf.core.digests import digest
from jaxwolf.experiments.storage.migrations import MIGRATIONS
from jaxwolf.experiments.storage.records import Pair, Record, Settings

FORMAT = "jaxwolf-results"
VERSION = 2


class DamagedManifest(ValueError):
    pass


@dataclasses.dataclass(frozen=True)
class Manifest:
    """The settings, optimizers and problems of a folder.

    Attributes:
        cells: The ID of each cell that was ever asked for, by the keys of its optimizer and its problem.
        failures: The last error of each cell that has one, by its ID.
        unverified: The IDs of the cells whose runs may come from other code than their optimizer has now.
        versions: Each set of software versions that has written to the folder.
    """

    settings: Settings
    optimizers: list[Record]
    problems: list[Record]
    cells: dict[Pair, str]
    failures: dict[str, str] = dataclasses.field(default_factory=dict)
    unverified: frozenset[str] = frozenset()
    versions: list[dict[str, str]] = dataclasses.field(default_factory=list)

    def encode(self) -> bytes:
        body = {
            "settings": dataclasses.asdict(self.settings),
            "optimizers": list(map(dataclasses.asdict, self.optimizers)),
            "problems": list(map(dataclasses.asdict, self.problems)),
            "cells": [
                [self.cells.get((row.key, each.key)) for each in self.problems] for row in self.optimizers
            ],
            "failures": self.failures,
            "unverified": sorted(self.unverified),
            "versions": self.versions,
        }
        document = {"format": FORMAT, "version": VERSION, **body, "checksum": _checksum(body)}
        return json.dumps(document, indent=1).encode() + b"\n"

    @classmethod
    def decode(cls, data: bytes, path: object) -> "Manifest":
        damaged = DamagedManifest(f"{path} is damaged; run the sweep again to rebuild it")
        try:
            body = json.loads(data)
        except (ValueError, RecursionError):
            raise damaged from None
        if not isinstance(body, dict) or body.pop("format", None) != FORMAT:
            raise damaged
        if isinstance(version := body.pop("version", None), int) and version > VERSION:
            raise ValueError(
                f"{path} has format version {version}, and this jaxwolf reads {VERSION}; upgrade it"
            )
        if version not in (*MIGRATIONS, VERSION) or body.pop("checksum", None) != _checksum(body):
            raise damaged
        for older in range(version, VERSION):
            body = MIGRATIONS[older](body)
        optimizers, problems = (
            [Record(**each) for each in body[kind]] for kind in ("optimizers", "problems")
        )
        cells = {
            (optimizer.key, problem.key): cell
            for optimizer, row in zip(optimizers, body["cells"], strict=True)
            for problem, cell in zip(problems, row, strict=True)
            if cell is not None
        }
        # An ID is joined to the folder's path, and files under it may be deleted.
        if not all(cell.isalnum() for cell in cells.values()):
            raise damaged
        notes = body["failures"], frozenset(body["unverified"]), body["versions"]
        return cls(Settings(**body["settings"]), optimizers, problems, cells, *notes)

    def replace(self, **changes: Any) -> "Manifest":
        return dataclasses.replace(self, **changes)

    def without(self, optimizers: Collection[str] = (), problems: Collection[str] = ()) -> "Manifest":
        """This manifest less the records with these keys, their cells, and all notes on absent cells."""
        cells = {
            pair: cell
            for pair, cell in self.cells.items()
            if pair[0] not in optimizers and pair[1] not in problems
        }
        kept = set(cells.values())
        return self.replace(
            optimizers=[record for record in self.optimizers if record.key not in optimizers],
            problems=[record for record in self.problems if record.key not in problems],
            cells=cells,
            failures={cell: error for cell, error in self.failures.items() if cell in kept},
            unverified=self.unverified & kept,
        )


def current_versions(device: Any) -> dict[str, str]:
    return {
        "jaxwolf": __version__,
        **{package: importlib.metadata.version(package) for package in ("jax", "jaxlib", "numpy")},
        "python": platform.python_version(),
        "machine": platform.machine(),
        "device": device.device_kind,
    }


def _checksum(body: dict[str, Any]) -> str:
    return digest(json.dumps(body, sort_keys=True).encode())
