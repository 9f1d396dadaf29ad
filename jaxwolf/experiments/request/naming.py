"""Optimizers and problems written as text: `gwo`, `gwo(pop_size=40)` or `module:name`."""

import ast
import importlib
import os
import re
import sys
from collections.abc import Iterator
from typing import Any

from jaxwolf import optimizers
from jaxwolf.api import as_optimizer
from jaxwolf.core.checks import match_name
from jaxwolf.core.optimizer import Optimizer

_CONSTANTS = {"true": True, "false": False, "none": None}
_LONGEST_TEXT = 10_000


def split_list(text: str) -> list[str]:
    """Split at the commas that are outside brackets.

    >>> split_list("gwo, woa(pop_size=9, b=2),")
    ['gwo', 'woa(pop_size=9, b=2)']
    """

    def pieces() -> Iterator[str]:
        depth = start = 0
        for place, character in enumerate(text):
            depth += (character in "([") - (character in ")]")
            if character == "," and depth == 0:
                yield text[start:place]
                start = place + 1
        yield text[start:]

    return [piece.strip() for piece in pieces() if piece.strip()]


def read_value(text: str) -> Any:
    """A Python literal, `true`, `false` or `none`. Anything else is a word; nothing is executed."""
    text = text.strip()
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"a value may have at most {_LONGEST_TEXT:,} characters, got {len(text):,}")
    try:
        return _CONSTANTS[text.lower()] if text.lower() in _CONSTANTS else ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return text


def read_call(text: str) -> tuple[str, dict[str, Any]]:
    """A name and its options.

    >>> read_call("gwo(pop_size=40, leaders=best)")
    ('gwo', {'pop_size': 40, 'leaders': 'best'})
    """
    found = re.fullmatch(r"([^()]+)(?:\((.*)\))?", text.strip(), re.DOTALL)
    pairs = [piece.partition("=") for piece in split_list(found[2] or "")] if found else []
    options = {option.strip(): read_value(value) for option, equals, value in pairs if equals}
    if not found or len(options) < len(pairs):
        raise ValueError(f"cannot read {text!r}; write NAME or NAME(option=value, ...), each option once")
    return found[1].strip(), options


def spell_call(name: str, options: dict[str, Any]) -> str:
    """What `read_call` reads."""
    listed = ", ".join(f"{option}={value!r}" for option, value in options.items())
    return f"{name}({listed})" if options else name


def import_object(reference: str) -> Any:
    """What `module:name` refers to. The module may be in the current folder."""
    module_name, _, name = (part.strip() for part in reference.rpartition(":"))
    folder, stem = os.path.split(module_name.removesuffix(".py"))
    if not name or not all(part.isidentifier() for part in stem.split(".")):
        raise ValueError(f"cannot read {reference!r}; write module:name or path/file.py:name")
    folder = os.path.abspath(os.path.expanduser(folder))
    if os.path.dirname(module_name) and not os.path.isfile(os.path.join(folder, f"{stem}.py")):
        raise ImportError(f"cannot import {module_name}: there is no such file")
    sys.path.insert(0, folder)
    try:
        importlib.invalidate_caches()
        module = importlib.import_module(stem)
    except Exception as error:
        raise ImportError(f"cannot import {module_name}: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(folder)
    meant, loaded = os.path.join(folder, f"{stem}.py"), getattr(module, "__file__", None)
    if os.path.isfile(meant) and os.path.realpath(meant) != os.path.realpath(loaded or ""):
        raise ImportError(f"cannot import {meant}: another module called {stem} is loaded; rename the file")
    public = [each for each in dir(module) if not each.startswith("_")]
    return getattr(
        module, name if hasattr(module, name) else match_name(f"name in {module_name}", name, public)
    )


def reference_to(thing: Any) -> str | None:
    """The `module:name` by which another process can import a class or a function, if there is one."""
    module, name = getattr(thing, "__module__", None), getattr(thing, "__name__", "")
    found = module not in (None, "__main__") and getattr(sys.modules.get(str(module)), name, None) is thing
    return f"{module}:{name}" if found else None


def read_optimizer(item: Any) -> Optimizer:
    """An optimizer from itself or from text. `module:name` may be an optimizer, or a class or function."""
    if not isinstance(item, str):
        if item is None:
            raise TypeError("expected an optimizer or its name, got None")
        return as_optimizer(item)
    name, options = read_call(item)
    if ":" not in name:
        if isinstance(inner := options.get("optimizer"), str) and not inner.isidentifier():
            options["optimizer"] = read_optimizer(inner)
        return optimizers.get(name, **options)
    found = import_object(name)
    built = found.replace(**options) if isinstance(found, Optimizer) else callable(found) and found(**options)
    if not isinstance(built, Optimizer):
        raise TypeError(f"{name} must be an optimizer, or a class or function that gives one; got {found!r}")
    return built
