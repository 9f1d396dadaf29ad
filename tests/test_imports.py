"""Imports point one way, and importing changes and loads nothing that it need not."""

import ast
import subprocess
import sys
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "jaxwolf"
LAYERS = (  # noqa: SIM905
    "backend core operators optimizers problems engine api interop sklearn testing experiments cli"
).split()


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, layer, *_ = [*(prefix + alias.name).split("."), ""]
                if package == "jaxwolf" and layer != "__version__":
                    yield layer


def test_a_layer_imports_only_those_before_it():
    wrong = [
        f"{path.relative_to(PACKAGE)} imports jaxwolf.{layer}"
        for path in PACKAGE.rglob("*.py")
        if (own := path.relative_to(PACKAGE).parts[0].removesuffix(".py")) not in ("__init__", "__main__")
        for layer in imported_layers(path)
        if layer not in LAYERS[: LAYERS.index(own) + 1]
    ]
    assert wrong == []


def test_public_names_load_no_extra_and_change_no_setting():
    program = """
import sys
import jaxwolf.cli
assert not {"jax", "numpy"} & set(sys.modules)
import jax
before = dict(jax.config.values)
from jaxwolf import *
assert solve and gwo and sweep and minimize
assert not {"pandas", "matplotlib", "jinja2", "minionpy", "sklearn"} & set(sys.modules)
assert before == {name: jax.config.values[name] for name in before}
"""
    subprocess.run([sys.executable, "-c", program], check=True)
