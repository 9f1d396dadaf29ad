"""Write docs/api.md from the docstrings of the public names."""

import dataclasses
import enum
import inspect
import re
import textwrap
from pathlib import Path

import jaxwolf as jw
from jaxwolf.core.result import History
from jaxwolf.experiments.storage.results import Cell, Results
from jaxwolf.problems import optical

PAGE = Path(__file__).with_name("api.md")
SECTION = re.compile(r"(\w[\w ]*):\n((?: {4}.*(?:\n|$))+)")
# The engine's own ways into public classes. They are left out so that they may change.
INTERNAL = {
    "Problem": {"measure", "objective", "residuals", "snap"},
    "State": {"answer", "has_spent", "horizon", "progress_after"},
    "operators.Population": {"masked", "set"},
    "operators.Random": {"fork", "normal_pair"},
}
RETURNED = [History, Results, Cell, optical.Analysis]
INTRODUCTION = """Built from the docstrings by `python docs/build_api.py`. What is listed here keeps working
in later releases; any other name or module path may change."""


def paragraph(text):
    """One paragraph of a Google-style docstring, as Markdown."""
    if text.startswith(">>>"):
        return f"```pycon\n{text}\n```"
    if text.startswith("    "):
        return f"```text\n{textwrap.dedent(text)}\n```"
    if not (section := SECTION.fullmatch(text)):
        return text
    title, body = section[1], textwrap.dedent(section[2])
    if title in ("Args", "Attributes", "Raises"):
        return f"**{title}**\n\n" + re.sub(r"^([^\s:][^:\n]*):", r"- `\1`:", body, flags=re.MULTILINE)
    return f"**{title}.** {body}"


def signature(value):
    if isinstance(value, property | enum.EnumType):
        return ""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in inspect.signature(value).parameters.items()
        if name not in ("self", "cls")
    ]
    return re.sub(r"<(?:function|class) '?(\w+)[^>]*>", r"\1", str(inspect.Signature(parameters)))


def entry(name, value, members=True):
    is_record = value in RETURNED or (dataclasses.is_dataclass(value) and not issubclass(value, jw.Optimizer))
    yield f"### `{name}`"
    if not is_record and (arguments := signature(value)):
        yield f"`{name}{arguments}`"
    yield from map(paragraph, inspect.cleandoc(value.__doc__).split("\n\n"))
    if inspect.isclass(value) and members:
        yield "\n".join(
            f"- `.{label}{signature(member)}`: {' '.join(member.__doc__.split(chr(10) * 2)[0].split())}"
            for label, member in vars(value).items()
            if not label.startswith("_")
            and isinstance(member, (property, type(entry)))
            and member.__doc__
            and label not in INTERNAL.get(name, ())
        )


def render():
    modules = [jw.problems, jw.optimizers, jw.operators, jw.testing]
    algorithms = jw.optimizers.names()
    parts = ["# API reference", INTRODUCTION, "## `jaxwolf`"]
    for name in sorted(dir(jw), key=str.lower):
        if name not in algorithms and getattr(jw, name) not in modules:
            parts += entry(name, getattr(jw, name))
    for module in modules:
        parts += [f"## `{module.__name__}`", inspect.getdoc(module)]
        for name in module.__all__:
            if callable(getattr(module, name)):
                parts += entry(f"{module.__name__.split('.')[1]}.{name}", getattr(module, name))
    parts += ["## `jaxwolf.problems.optical`", *entry("optical.analyse", optical.analyse)]
    parts += ["## `jaxwolf.sklearn`", inspect.getdoc(jw.sklearn)]
    for name in jw.sklearn.__all__:
        parts += entry(f"sklearn.{name}", getattr(jw.sklearn, name), members=False)
    parts += ["## What functions return", "Read these, but do not import or build them."]
    for kind in RETURNED:
        parts += entry(kind.__name__, kind)
    parts.append("## Optimizers")
    for name in algorithms:
        parts += entry(name, getattr(jw, name), members=False)
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
