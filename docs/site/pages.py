"""The pages of the manual: their order, and the code in them."""

import re
import shlex
import sys
import types
from pathlib import Path
from unittest import mock

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
LINK = re.compile(r"\[([^\]\[]*)\]\((?!https?:|#)([^)#]+)[^)]*\)")
BLOCK = re.compile(r"^```(python|sh|toml|output)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Pages whose links to these folders are their sub-pages.
PARENTS = {
    "docs/api": "docs/api",
    "docs/examples": "examples",
    "docs/reproduction": "jaxwolf/experiments/data",
}


def read(page):
    return page.read_text(encoding="utf-8")


def navigation():
    """The titles and files of each section, from the table that ends the README."""
    rows = re.findall(r"^\| \*\*(.+?)\*\* \|(.*)", read(README).partition("\n## Manual\n")[2], re.MULTILINE)
    return {section: [(title, ROOT / path) for title, path in LINK.findall(row)] for section, row in rows}


def children(name):
    """The sub-pages of a page, in the order of its links."""
    if name not in PARENTS:
        return []
    page = ROOT / f"{name}.md"
    linked = dict.fromkeys((page.parent / path).resolve() for _, path in LINK.findall(read(page)))
    return [path for path in linked if path.parent == ROOT / PARENTS[name]]


def run_blocks(page):
    """Run a page's Python and its `jaxwolf` commands in the current folder, and yield each block after it.

    A block that begins with a comment such as `# mine.py` is also saved under that name.
    """
    from jaxwolf.cli import main

    module = sys.modules["page"] = types.ModuleType("page")
    with mock.patch.object(sys, "path", [str(Path.cwd()), *sys.path]):
        for block in BLOCK.finditer(read(page)):
            language, text = block.groups()
            if saved := re.match(r"# (\w+\.(?:py|toml))\n", text):
                Path(saved[1]).write_text(text, encoding="utf-8")
            if language == "python":
                exec(compile(text, page.name, "exec"), vars(module))
            if language == "sh":
                for command in re.findall(r"^jaxwolf (.*)", text.replace("\\\n", " "), re.MULTILINE):
                    assert main(shlex.split(command, comments=True)) == 0, command
            yield block
