"""The API reference. In the pages of docs/api/, a list item that is a name stands for its docstring."""

import inspect
import pkgutil
import re
import textwrap

import jaxwolf as jw

ITEM = re.compile(r"^- `([\w.*]+)`$", re.MULTILINE)
# The public methods and properties. Any other belongs to the engine, and may change.
MEMBERS = {
    "AskTell": "ask tell pending done result snapshot",
    "Optimizer": "init step size sample start update",
    "ParetoPopulation": "of non_dominated fronts crowding front",
    "Population": "argmin argmax best worst ranks argsort sorted merit",
    "Problem": "violation dim dtype box replace",
    "Random": "fold_in uniform fine_uniform within integers signs normal cauchy",
    "Results": "cell values to_pandas to_csv to_ioh",
    "State": "positions values best_x best_fun best_violation done progress replace",
}
# Functions return these and users never import them, so they are shown without their modules.
UNEXPORTED = {
    "Analysis": "jaxwolf.problems.optical",
    "Cell": "jaxwolf.experiments.storage.results",
    "History": "jaxwolf.core.result",
    "Results": "jaxwolf.experiments.storage.results",
}
NEVER_BUILT = {*UNEXPORTED, "ParetoPopulation", "Population", "Result", "State", "Status"}


def names(item):
    """The full names that a list item stands for."""
    if item == "jaxwolf.OPTIMIZER":
        return [f"jaxwolf.{name}" for name in jw.optimizers.names()]
    if item.endswith(".*"):
        return [item[:-1] + name for name in pkgutil.resolve_name(item[:-2]).__all__]
    return [item]


def path_of(name):
    return name if "." in name else f"{UNEXPORTED[name]}.{name}"


def entry(name):
    """The reStructuredText that documents a name."""
    module, _, short = (path := path_of(name)).rpartition(".")
    value = pkgutil.resolve_name(path)
    if inspect.isfunction(value):
        return f".. autofunction:: {path}"
    if not callable(value):
        return f".. py:data:: {path}\n\n" + textwrap.indent(
            inspect.getdoc(pkgutil.resolve_name(module)), "   "
        )
    lines = [f".. autoclass:: {path}{'()' if short in NEVER_BUILT else ''}"]
    if short in MEMBERS:
        lines.append(f"   :members: {', '.join(MEMBERS[short].split())}")
    if value is jw.Status:
        lines += ["   :members:", "   :undoc-members:"]
    return "\n".join(lines)


def expand(text):
    """A page with the entry of each name in the place of its list item."""
    return ITEM.sub(lambda item: "\n".join(f"```{{eval-rst}}\n{entry(n)}\n```" for n in names(item[1])), text)


def mark_equations(lines):
    """Make a docstring's indented paragraphs literal blocks, where they would be quotations."""
    text = re.sub(
        r"^(\S.*\n(?:\S.*\n)*)\n(?= {4})",
        r"\1\n.. code-block:: text\n\n",
        "\n".join(lines),
        flags=re.MULTILINE,
    )
    lines[:] = text.split("\n")
