"""Reads the TOML file of a sweep. Its keys are the flags of `jaxwolf sweep`."""

import difflib
import tomllib
from pathlib import Path
from typing import Any

from jaxwolf.core.files import read_text

_MOST_BYTES = 10**6
_NUMBER, _SEVERAL = (int, float), (str, int, float, list)
_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "optimizers": ((str, list, dict), "a list of names, or a table of labels and names"),
    "problems": ((str, list, dict), "a list of names, or a table of labels and names"),
    "runs": (_NUMBER, "a number"),
    "steps": (_NUMBER, "a number"),
    "evals": (_NUMBER, "a number"),
    "evals_per_dim": (_NUMBER, "a number"),
    "patience": (_NUMBER, "a number"),
    "tol": (_NUMBER, "a number"),
    "seed": (_NUMBER, "a number"),
    "out": ((str,), "a path in quotes"),
    "grid": ((dict,), "a table of options and their values"),
    "dims": (_SEVERAL, "a list of numbers"),
    "shifts": (_SEVERAL, "a list of numbers"),
    "history": (_NUMBER, "a number"),
    "memory": ((str, *_NUMBER), 'a size such as "2GB"'),
    "devices": (_NUMBER, "a number"),
    "replace": ((bool,), "true or false"),
    "float32": ((bool,), "true or false"),
}
# The names that `jaxwolf.sweep` uses, and the singulars.
_SYNONYMS = {"max_steps": "steps", "max_evals": "evals", "key": "seed", "dim": "dims", "shift": "shifts"}


def read_config(path: Path) -> dict[str, Any]:
    with open(path, "rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise ValueError(f"{path} is over 1 MB, which is too large for the settings of a sweep")
    try:
        document = tomllib.loads(_decode(data, path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None
    settings = {}
    for given, value in document.items():
        key = given.strip().casefold().replace("-", "_")
        if (key := _SYNONYMS.get(key, key)) not in _KINDS:
            nearest = difflib.get_close_matches(key, _KINDS, n=1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(_KINDS)}"
            raise ValueError(f"{path} has the unknown key {given!r}; {hint}")
        if key in settings:
            raise ValueError(f"{path} sets {key} twice")
        kinds, expected = _KINDS[key]
        if type(value) not in kinds:
            raise ValueError(f"{given} in {path} must be {expected}, got {value!r}")
        settings[key] = value
    return settings


def _decode(data: bytes, path: Path) -> str:
    try:
        text = read_text(data)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} of {path} is not UTF-8; save the file as UTF-8") from None
    if "\0" in text:
        raise ValueError(f"{path} is not UTF-8 text; save the file as UTF-8")
    return text
