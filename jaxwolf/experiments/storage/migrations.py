"""Brings the `sweep.json` of an earlier format up to date. Files of runs are read as they are."""

import json
from collections.abc import Callable
from typing import Any

from jaxwolf.core.digests import digest

# The files of version 1 do not list their arrays.
ARRAYS_OF_VERSION_1 = "run fun violation x num_evals status curve_fun curve_violation curve_evals".split()  # noqa: SIM905


def _from_version_1(body: dict[str, Any]) -> dict[str, Any]:
    """Version 1 derived each cell's ID from its records, and kept code and data in one `CODE-DATA` digest."""

    def cell(*records: dict[str, Any]) -> str:
        parts = [body["settings"]]
        for record in records:
            parts += [json.dumps([record["name"], record["variant"]], sort_keys=True), record["digest"]]
        return digest(json.dumps(parts, sort_keys=True).encode())

    def optimizer(record: dict[str, Any]) -> dict[str, Any]:
        code, _, options = record["digest"].partition("-")
        built_in = code == digest(f"{record['facts']['optimizer_name']!r}\0None".encode())
        # A user's code was traced on one small problem, which says too little about its cells.
        own = {"digest": f"own-{options}", "traces": {"version 1": [code, "version 1"]}}
        return record if built_in else record | own

    def problem(record: dict[str, Any]) -> dict[str, Any]:
        code, _, data = record["digest"].partition("-")
        return record | {"digest": data, "traces": {"problem": [code, "version 1"]}}

    return body | {
        "optimizers": list(map(optimizer, body["optimizers"])),
        "problems": list(map(problem, body["problems"])),
        "cells": [[cell(row, column) for column in body["problems"]] for row in body["optimizers"]],
        "unverified": [],
    }


# Each turns the version that it stands under into the next.
MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _from_version_1}
