"""The public names, parameters and flags. `interface-1.json` is what this printed under the first release."""

import argparse
import inspect
import json

import jaxwolf as jw
from jaxwolf import cli


def parameters(function):
    return [
        [
            each.name,
            each.kind.name,
            None if each.default is each.empty else repr(each.default).split(" at 0x")[0],
        ]
        for each in inspect.signature(function).parameters.values()
    ]


def interface():
    found = {}
    for module in (jw, jw.problems, jw.optimizers, jw.operators, jw.testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            has_signature = callable(value) and value not in (jw.Status, jw.State, jw.Result)
            found[path] = parameters(value) if has_signature else []
    for kind in (jw.AskTell, jw.Optimizer, jw.operators.Population, jw.operators.Random):
        methods = inspect.getmembers(kind, inspect.isfunction)
        found |= {f"{kind.__name__}.{name}": parameters(each) for name, each in methods if name[0] != "_"}
    found |= {f"Status.{status.name}={status.value}": [] for status in jw.Status}
    (commands,) = (each for each in cli._parser()._actions if isinstance(each, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        found |= {f"{command} {flag}": [] for action in parser._actions for flag in action.option_strings}
    return found


if __name__ == "__main__":
    print(
        "{\n"
        + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(interface().items()))
        + "\n}"
    )
