"""`sweep.json`: what a folder of results holds, and whether a sweep may add to it."""

import dataclasses
import importlib.metadata
import json
import platform
from collections.abc import Callable
from typing import Any

import jax

from jaxwolf import __version__
from jaxwolf.experiments.storage.records import Record, Settings, digest, labels

FORMAT = "jaxwolf-results"
VERSION = 1


class DamagedManifest(ValueError):
    pass


@dataclasses.dataclass(frozen=True)
class Manifest:
    """The settings, optimizers and problems of a folder.

    Attributes:
        failures: The last error of each cell that has one, by `cell_id`.
        versions: Each set of software versions that has written to the folder.
    """

    settings: Settings
    optimizers: list[Record]
    problems: list[Record]
    failures: dict[str, str] = dataclasses.field(default_factory=dict)
    versions: list[dict[str, str]] = dataclasses.field(default_factory=list)

    def encode(self) -> bytes:
        body = dataclasses.asdict(self)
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
        if version != VERSION or body.pop("checksum", None) != _checksum(body):
            raise damaged
        optimizers, problems = (
            [Record(**each) for each in body[kind]] for kind in ("optimizers", "problems")
        )
        return cls(Settings(**body["settings"]), optimizers, problems, body["failures"], body["versions"])

    def extended(self, request: "Manifest", has_runs: Callable[[Record, Record], bool]) -> "Manifest":
        """This manifest with the request's optimizers and problems. Only saved runs can cause a conflict."""
        used = [(one, other) for one in self.optimizers for other in self.problems if has_runs(one, other)]
        if not used:
            return request
        if differences := _differences(*map(dataclasses.asdict, (self.settings, request.settings))):
            raise ValueError(f"its runs were made with {differences}")
        optimizers = _merge(
            "optimizer", self.optimizers, request.optimizers, {one.identity for one, _ in used}
        )
        problems = _merge("problem", self.problems, request.problems, {other.identity for _, other in used})
        versions = self.versions + [each for each in request.versions if each not in self.versions]
        return Manifest(self.settings, optimizers, problems, self.failures, versions)


def current_versions() -> dict[str, str]:
    return {
        "jaxwolf": __version__,
        **{package: importlib.metadata.version(package) for package in ("jax", "jaxlib", "numpy")},
        "python": platform.python_version(),
        "machine": platform.machine(),
        "device": jax.local_devices()[0].device_kind,
    }


def _merge(kind: str, old: list[Record], new: list[Record], used: set[str]) -> list[Record]:
    merged = {record.identity: record for record in old}
    for label, record in zip(labels(new), new, strict=True):
        known = merged.setdefault(record.identity, record)
        if known.digest == record.digest:
            # A corrected `optimum` changes no run.
            merged[record.identity] = dataclasses.replace(known, facts=record.facts)
        elif record.identity in used:
            options = _differences(*(each.facts.get("options", {}) for each in (known, record)))
            cause = f"it had {options}" if options else "its code or data, or the version of JAX, differs"
            raise ValueError(f"the {kind} {label!r} has changed since its runs were made: {cause}")
        else:
            merged[record.identity] = record
    return list(merged.values())


def _differences(old: dict[str, Any], new: dict[str, Any]) -> str:
    return " and ".join(
        f"{name}={old.get(name)}, not {value}" for name, value in new.items() if old.get(name) != value
    )


def _checksum(body: dict[str, Any]) -> str:
    return digest(json.dumps(body, sort_keys=True).encode())
