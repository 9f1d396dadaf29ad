"""Runs the code of the manual and the examples, and checks that the site leaves nothing out."""

import pkgutil
import re
import runpy
import sys
from pathlib import Path

import pytest

import jaxwolf as jw
from docs.site import pages, reference
from docs.site.pages import EXAMPLES, PAGES, ROOT, read
from jaxwolf.experiments import audit

# Short searches. At the resolution of its page, the optical buffer shares a compiled program with that.
ARGUMENTS = {
    "feature_selection.py": ["--max-evals", "60"],
    "optical_buffer.py": ["--wolves", "3", "--steps", "1"],
}


def name_of(path):
    return path.relative_to(ROOT).as_posix()


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.parametrize("page", [page for page in PAGES if pages.BLOCK.search(read(page))], ids=name_of)
def test_page(page, monkeypatch):
    # A whole audit takes a minute, and the whole contract compiles dozens of programs.
    monkeypatch.setattr(jw.testing, "CHECKS", {name: jw.testing.CHECKS[name] for name in ("budget", "best")})
    monkeypatch.setattr(audit, "FUNCTIONS", {"sphere": "gwo2014/F1"})
    monkeypatch.setattr(audit, "MAX_EVALS", 600)
    assert list(pages.run_blocks(page))
    if page.parent.name == "tutorials":
        shown = {Path(path).name for _, path in pages.LINK.findall(read(page)) if path.endswith(".png")}
        assert shown and shown == {picture.name for picture in Path().glob("*.png")}


@pytest.mark.parametrize("script", EXAMPLES, ids=name_of)
def test_example(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script), *ARGUMENTS.get(script.name, [])])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", read(page), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings], path


def test_the_navigation_has_every_page_and_example_once():
    listed = [path for section in pages.navigation().values() for _, path in section]
    listed += pages.children("docs/api") + pages.children("docs/examples")
    assert sorted([pages.README, *listed]) == sorted(PAGES + EXAMPLES)


def test_the_reference_has_every_public_name_once():
    items = [item for page in pages.children("docs/api") for item in reference.ITEM.findall(read(page))]
    listed = [name for item in items for name in reference.names(item)]
    modules = [jw.operators, jw.optimizers, jw.problems, jw.sklearn, jw.testing]
    public = {f"{module.__name__}.{name}" for module in [jw, *modules] for name in module.__all__}
    assert public - set(listed) <= {module.__name__ for module in modules}
    assert len(listed) == len(set(listed))
    for name in listed:
        value = pkgutil.resolve_name(reference.path_of(name))
        members = reference.MEMBERS.get(name.rpartition(".")[2], "").split()
        assert value.__doc__ and all(getattr(value, member).__doc__ for member in members), name


def test_the_table_of_optimizers_lists_each_once():
    listed = re.findall(r"^\| `(\w+)` \|", read(ROOT / "docs" / "optimizers.md"), re.MULTILINE)
    assert sorted(listed) == jw.optimizers.names()
