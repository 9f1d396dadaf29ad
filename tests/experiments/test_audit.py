import csv
import math

import numpy as np
import pytest

from jaxwolf.cli import main
from jaxwolf.experiments import audit, masks
from jaxwolf.experiments.report.formats import render
from tests.experiments.report.samples import cell, results_of


def audited(optimizer, unshifted, shifted):
    return [
        cell(optimizer, label, np.array(errors) - 7, optimum=-7.0)
        for function in audit.FUNCTIONS
        for label, errors in ((function, unshifted), (f"{function}(shift=0.1)", shifted))
    ]


def test_score_is_the_geometric_mean_of_ratios_of_floored_errors():
    cells = (
        audited("even", [1, 3], [2, 2]) + audited("drawn", [0, 0], [0, 2]) + audited("broken", [1], [1])[1:]
    )
    cells[0] = cell("even", "sphere", [2 / 3**13], optimum=0.0)
    results = results_of(cells)
    scores = [audit.score(audit.errors(results, optimizer)) for optimizer in results.optimizers]
    assert scores == pytest.approx([3, 1e8, math.nan], nan_ok=True)
    text = render(*audit.tables(results), "markdown")
    assert "| even | 300 | 3 | not biased |" in text and "| drawn | 300 | 1.000e+08 | **biased** |" in text
    assert "broken failed: not run yet" in text


def test_the_audit_on_bits_names_the_stronger_pull():
    errors = {"ones": ([0, 0], [9], [3]), "zeros": ([9], [0.2], [3]), "even": ([0], [0], [0] * 19 + [1])}
    results = results_of(
        [
            cell(optimizer, masks.label(function, where), np.array(each, float), optimum=0.0)
            for optimizer, three in errors.items()
            for function in masks.FUNCTIONS
            for where, each in zip((*masks.POLES, "masked"), three, strict=True)
        ]
    )
    text = render(*audit.tables(results, bits=True), "markdown")
    assert "| 30 | **drawn to all ones** |" in text and "| 15 | **drawn to all zeros** |" in text
    assert "| 1.45 | not biased |" in text


def test_bgwo1_is_drawn_to_all_ones(monkeypatch, capsys):
    monkeypatch.setattr(masks, "FUNCTIONS", {"onemax": masks.onemax})
    monkeypatch.setattr(masks, "BITS", 40)
    monkeypatch.setattr(masks, "MAX_EVALS", 1500)
    assert main(["audit", "bgwo1", "--bits", "--runs", "4", "--format", "csv"]) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [row["verdict"] for row in rows] == ["drawn to all ones"]
    assert audit.audit("bgwo1", runs=4, bits=True) == {"bgwo1": float(rows[0]["score"])}


def test_the_functions_on_bits_count_what_is_wrong():
    optimum, x = np.array([1, 0, 0, 1], bool), np.array([1, 1, 0, 1], bool)
    assert [float(f(x, optimum)) for f in masks.FUNCTIONS.values()] == pytest.approx([1, 3, 0.8])
    assert masks.problems()["onemax(masked)"].args[0].sum() == 50
