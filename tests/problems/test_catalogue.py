import pickle
import re
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.core.arguments import anonymous
from jaxwolf.problems import catalogue
from tests.problems import probes

DISTINCT = [
    name
    for name in jw.problems.names()
    if "/" not in name or name.startswith(("cec", "bbob", "zdt", "dtlz", "uf"))
]


def test_suites_have_their_papers_members():
    sizes = {name: len(members) for name, members in catalogue.SUITES.items()}
    papers = {"gwo2014": 29, "dlgwo2022": 23, "lwoa2017": 23, "dolgwo2022": 23, "igwo2023": 11}
    assert sizes == papers | {
        "cec2014": 30,
        "cec2017": 29,
        "cec2022": 12,
        "cec2006": 24,
        "bbob": 24,
        "zdt": 5,
        "dtlz": 7,
        "uf": 10,
        "engineering": 4,
    }
    assert jw.problems.suites() == list(sizes)
    assert [problem.name for problem in jw.problems.suite("IGWO2023")] == [
        f"igwo2023/F{n + 1}" for n in range(11)
    ]
    labels = ["gwo2014/F8", "lwoa2017/F8", "lwoa2017/F16", "igwo2023/F7", "gwo2014/F24"]
    functions = ["schwefel_2_26", "alpine", "branin", "quartic", "cf1"]
    assert [catalogue.describe(label).function for label in labels] == functions
    assert [problem.dim for problem in jw.problems.suite("lwoa2017")[12:15]] == [50, 2, 4]


@pytest.mark.parametrize("name", DISTINCT)
def test_problem_is_as_described_and_keeps_to_float32(name):
    entry = catalogue.describe(name)
    problem = jw.problems.get(name.upper())
    assert (problem.name, problem.dim, problem.optimum) == (name, entry.dim, entry.optimum)
    assert np.all(np.asarray(problem.lower) == entry.lower) and np.all(
        np.asarray(problem.upper) == entry.upper
    )
    with jax.numpy_rank_promotion("raise"):
        x = np.zeros(problem.dim, np.float32)
        program = jax.make_jaxpr(probes.single(problem).measure)(x, jax.random.key(0))
    # Data may be converted from float64, but nothing may be computed in it. Scalar literals are weak.
    assert not re.search(r":f64\[\d[\d,]*\] = ", str(program))


@pytest.mark.parametrize(
    ("name", "other"),
    [("rastrigin", "gwo2014/F9"), ("noisy_quartic", "igwo2023/F4"), ("cf2", "gwo2014/F25")],
)
def test_labels_and_shifts_share_one_program(name, other):
    first, second = jw.problems.get(name), jw.problems.get(other, shift=0.1)
    assert first.fn is second.fn
    assert jax.tree.structure(anonymous(first)) == jax.tree.structure(anonymous(second))
    assert list(map(jax.typeof, jax.tree.leaves(first))) == list(map(jax.typeof, jax.tree.leaves(second)))


@pytest.mark.parametrize("name", ["sphere", "cec2014/F1", "cf1", "spring", "iir", "optical_buffer"])
def test_rebuilding_or_pickling_does_not_change_the_program(name):
    problem = jw.problems.get(name)
    assert jw.problems.get(name).fn is problem.fn
    assert jax.tree.structure(pickle.loads(pickle.dumps(problem))) == jax.tree.structure(problem)


def test_a_shift_per_coordinate_turns_back_at_the_edge():
    problem = jw.problems.get("schwefel_2_26", dim=3, shift=[0.05, 0.1, -0.1])
    np.testing.assert_allclose(catalogue.minimiser(problem), [470.9687, 320.9687, 320.9687], atol=1e-4)


def test_get_works_inside_jit():
    assert jax.jit(lambda x: jw.problems.get("sphere", dim=2, shift=0.1)(x))(np.array([20.0, 23.0])) == 9


def test_errors_are_reported_where_the_suite_does():
    names = ["cec2014/F1", "cec2022/F1", "bbob/F1", "dolgwo2022/F1", "cec2006/F1", "gwo2014/F8"]
    assert [name for name in names if catalogue.describe(name).reports_error] == names[:3]


def test_centred_marks_the_functions_that_flatter_origin_bias():
    centred = [n for n in range(1, 14) if catalogue.describe(f"gwo2014/F{n}").centred]
    assert centred == [n for n in range(1, 14) if n != 8]
    assert not any(catalogue.describe(name).centred for name in ("cec2014/F1", "spring", "iir", "shekel_5"))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("rastrign", {}, "did you mean 'rastrigin'"),
        ("gwo2014", {}, "is a suite"),
        ("sphere", {"dims": 3}, "did you mean 'dim'"),
        ("sphere", {"Dim": 3}, "did you mean 'dim'"),
        ("optical_buffer", {"resolutoin": 3}, "did you mean 'resolution'"),
        ("sphere", {"dim": 0}, "at least 1"),
        ("sphere", {"dim": 10**9}, "at most 1000000"),
        ("sphere", {"dim": 2.5}, "whole number"),
        ("rosenbrock", {"dim": 1}, "at least 2"),
        ("branin", {"dim": 30}, "dim 2 only"),
        ("cec2014/F1", {"dim": 20}, "10 or 30 or 50 or 100"),
        ("cec2017/F2", {}, "withdrawn"),
        ("cec2022/F1", {"dim": 30}, "10 or 20 only"),
        ("bbob/F1", {"dim": 1}, "at least 2"),
        ("bbob/F1", {"instance": 0}, "instance.*at least 1"),
        ("bbob/F1", {"instance": 1.5}, "instance.*whole number"),
        ("sphere", {"shift": 0.6}, "out of its box"),
        ("sphere", {"shift": np.nan}, "finite number"),
        ("sphere", {"shift": "0.1"}, "finite number"),
        ("sphere", {"shift": [0.1, 0.2]}, "30 of them"),
        ("spring", {"shift": 0.1}, "cannot be shifted"),
    ],
)
def test_bad_requests_name_their_cause(name, options, message):
    with pytest.raises(ValueError, match=message):
        jw.problems.get(name, **options)


def test_a_suite_refuses_what_no_member_takes():
    with pytest.raises(ValueError, match="did you mean 'cec2014'"):
        jw.problems.suite("cec214")
    with pytest.raises(ValueError, match="unknown igwo2023 option 'folder'"):
        jw.problems.suite("igwo2023", folder=".")


def test_the_manual_shows_every_problem_truly():
    text = (Path(__file__).parents[2] / "docs" / "problems.md").read_text()
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    shown = {row[0]: row[1:] for row in rows if len(row) == 5 and row[0] in catalogue.ENTRIES}
    for label, *cells in (row for row in rows if len(row) == 4 and re.fullmatch(r"F\d+", row[0])):
        for year, cell in zip((2014, 2017, 2022), cells, strict=True):
            function, _, optimum = cell.removesuffix(")").partition(" (")
            name, dim = f"cec{year}/{label}", "20*" if optimum else "30*"
            if function:
                assert function == catalogue.describe(name).function.replace("_", " ")
                shown[name] = [function, dim, "[-100, 100]", optimum or f"{label[1:]}00"]
    assert sorted(shown) == sorted(DISTINCT)
    for name, (_, dim, box, optimum) in shown.items():
        entry = catalogue.describe(name)
        assert (dim, box) == (f"{entry.dim}{'*' * entry.scalable}", entry.box), name
        known = "unknown" if entry.optimum is None else f"{entry.optimum:.10g}"
        assert optimum == (known if entry.objectives == 1 else str(entry.objectives)), name
    papers = ["gwo2014", "dlgwo2022", "lwoa2017", "igwo2023"]
    labels = {row[0]: row[1:] for row in rows if len(row) == 5 and re.fullmatch(r"F\d+", row[0])}
    for column, paper in enumerate(papers):
        listed = {f"{paper}/{label}": cells[column] for label, cells in labels.items() if cells[column]}
        assert list(listed) == catalogue.SUITES[paper]
        for name, cell in listed.items():
            entry = catalogue.describe(name)
            usual = catalogue.describe(entry.function).box == entry.box
            assert cell == (entry.function if usual else f"{entry.function}` on {entry.box}")
