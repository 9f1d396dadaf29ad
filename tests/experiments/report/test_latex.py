import re
import shutil
import subprocess

import numpy as np
import pytest

from jaxwolf.experiments.report import latex_text, report
from tests.experiments.report.samples import cell, mixed, results_of

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def compile_cleanly(folder, source):
    (folder / "paper.tex").write_text(source)
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout
    assert not re.search("Overfull|too large|multiply", done.stdout), done.stdout


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """Ten optimizers on 30 problems. Each mean is different."""
    folder = tmp_path_factory.mktemp("paper")
    names = ["β-GWO", "gwo(pop_size=40, a=1.5)", *(f"rival_{n}" for n in range(8))]
    cells = [cell(o, f"s/F{p}", [100 + 10 * p + n]) for p in range(30) for n, o in enumerate(names)]
    report(results_of(cells), tables=folder / "d 30")
    return folder


@pytest.mark.parametrize(
    ("label", "escaped"),
    [
        *((character, "\\" + character) for character in "&%$#_{}"),
        *((character, "{" + character + "}") for character in "[]*`"),
        ("\\", r"\textbackslash{}"),
        ("~", r"\textasciitilde{}"),
        ("^", r"\textasciicircum{}"),
        ("<", r"\textless{}"),
        (">", r"\textgreater{}"),
        ("|", r"\textbar{}"),
        ('"', "''"),
        ("--", "-{}-"),
        ("ß", r"\ss{}"),
        ("é", r"\'{e}"),
        ("βςωΛΑ\u00b5", r"$\beta$$\varsigma$$\omega$$\Lambda$A$\mu$"),
        ("±", r"$\pm$"),
        ("狼", "(U+72FC)"),
    ],
)
def test_latex_escapes(label, escaped):
    assert f"Q{escaped}Q" in report(results_of([cell(f"Q{label}Q", "x", [2])]), "latex")


def test_a_split_table_holds_every_cell_once(paper):
    source = (paper / "d 30" / "comparison.tex").read_text()
    assert sorted(map(float, re.findall(r"\d\.\d\dE\+\d\d", source))) == np.arange(100, 400).tolist()
    labels = ["tab:d-30:comparison" + part for part in ("", "-2", "-3", "-4")]
    assert re.findall(r"\\label{(.*)}", source) == labels and source.count("Mean rank") == 2


@needs_latex
@pytest.mark.parametrize("kind", ["[journal]{IEEEtran}", "[review,12pt]{elsarticle}"])
def test_the_tables_fit_a_journals_page(paper, kind):
    if subprocess.run(["kpsewhich", kind.split("{")[1][:-1] + ".cls"], capture_output=True).returncode:
        pytest.skip("needs the class")
    inputs = "".join(rf"\input{{d 30/{name}}}" for name in ("ranking", "comparison", "optimizers"))
    body = rf"\usepackage{{booktabs,graphicx}}\begin{{document}}{inputs}\end{{document}}"
    compile_cleanly(paper, rf"\documentclass{kind}{body}")


@needs_latex
def test_the_document_compiles_with_every_character_that_has_an_escape(tmp_path):
    source = report(mixed(), "latex")
    assert r"$3.606\times10^{-200}$" in source and r"\input" not in source and source.isascii()
    everything = latex_text.escape(" ".join([*latex_text._SPECIAL, *map(chr, range(0xC0, 0x400))]))
    compile_cleanly(
        tmp_path, source.replace(r"\end{document}", rf"\raggedright {everything}\end{{document}}")
    )
