import shutil
import sys

import jax
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.problems import catalogue
from jaxwolf.problems.cec.data import installed_folder
from tests.problems import probes
from tests.problems.minion import oracle

NAMES = [name for year in (2014, 2017, 2022) for name in catalogue.SUITES[f"cec{year}"]]
# Every function once, and every kind of function and file in the other dimensions.
CASES = [*((name, 10) for name in NAMES), ("cec2014/F22", 30), ("cec2014/F17", 50), ("cec2014/F12", 100)]
CASES += [("cec2014/F24", 100), ("cec2017/F13", 50), ("cec2017/F20", 30), ("cec2022/F7", 20)]


@pytest.mark.parametrize(("name", "dim"), CASES)
def test_matches_minionpy(name, dim):
    problem = jw.problems.get(name, dim=dim)
    centres = np.asarray(problem.args[1])
    points = np.vstack([probes.points(problem, 40), centres, centres + 0.1, np.zeros(dim), np.full(dim, 3e3)])
    values = np.asarray(probes.values(problem, points))
    np.testing.assert_allclose(values, oracle(name, points), rtol=1e-9)
    assert values[0] == pytest.approx(problem.optimum, abs=1e-9)
    if "origin has error 200" in catalogue.describe(name).note:
        assert values[-2] == pytest.approx(problem.optimum + 200)

    moved = jw.problems.get(name, dim=dim, shift=0.1)
    np.testing.assert_allclose(probes.values(moved, points + moved.args[0])[4:40], values[4:40], rtol=1e-9)


@pytest.mark.parametrize(("name", "dim"), [("cec2014/F12", 100), ("cec2014/F28", 10), ("cec2022/F3", 10)])
def test_float32_neither_overflows_nor_underflows(name, dim):
    problem = probes.single(jw.problems.get(name, dim=dim))
    points = np.float32([*probes.points(problem, 40), np.zeros(dim)])
    np.testing.assert_allclose(probes.values(problem, points), oracle(name, points), rtol=1e-3)


def test_gradient_of_a_composition_is_right_and_finite_at_its_centres():
    problem = jw.problems.get("cec2014/F24", dim=10)
    points = np.vstack([probes.points(problem)[-1], problem.args[1]])
    gradients = np.asarray(jax.jit(jax.vmap(jax.grad(problem)))(points))
    assert np.isfinite(gradients).all()
    expected = probes.differences(lambda x: oracle(problem.name, x[None])[0], points[0])
    np.testing.assert_allclose(gradients[0], expected, rtol=1e-4, atol=1e-5)


def test_without_the_extra_only_building_fails(monkeypatch):
    monkeypatch.setitem(sys.modules, "minionpy", None)
    assert catalogue.describe("dolgwo2022/F23").optimum == 2300
    with pytest.raises(FileNotFoundError, match=r'pip install "jaxwolf\[cec\]"'):
        jw.problems.get("cec2014/F1")


@pytest.fixture
def folder(tmp_path):
    for name in ("shift_data_17.txt", "M_17_D10.txt", "shuffle_data_17_D10.txt"):
        shutil.copy(installed_folder(2014) / name, tmp_path)
    return tmp_path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_reads_a_users_folder_however_it_was_saved(folder, encoding):
    for path in list(folder.iterdir()):
        text = path.read_text()
        path.unlink()
        (folder / path.name.upper()).write_text("\n" + text + "\n\n", encoding=encoding, newline="\r\n")
    ours, installed = (jw.problems.get("cec2014/F17", dim=10, folder=each) for each in (str(folder), None))
    jax.tree.map(np.testing.assert_array_equal, ours.args, installed.args)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("M_17_D10.txt", "", "10 lines of 10"),
        ("M_17_D10.txt", "1 2\n3", "not a table of numbers"),
        ("shift_data_17.txt", "nan " * 10, "finite numbers"),
        ("shuffle_data_17_D10.txt", "0 1 2 3 4 5 6 7 8 9", "permutations of 1 to 10"),
    ],
)
def test_a_damaged_file_is_named(folder, name, text, message):
    (folder / name).write_text(text)
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        jw.problems.get("cec2014/F17", dim=10, folder=folder)


def test_a_missing_or_huge_file_is_named(folder):
    with pytest.raises(FileNotFoundError, match=r"M_17_D30\.txt is not in"):
        jw.problems.get("cec2014/F17", folder=folder)
    with pytest.raises(FileNotFoundError, match="is not a folder"):
        jw.problems.suite("cec2014", folder=folder / "absent")
    with open(folder / "shift_data_17.txt", "w") as file:
        file.truncate(10**8)
    with pytest.raises(ValueError, match="over the limit"):
        jw.problems.get("cec2014/F17", dim=10, folder=folder)


@pytest.mark.parametrize("year", [2014, 2017, 2022])
def test_another_years_folder_is_refused(year):
    for other in {2014, 2017, 2019, 2020, 2022} - {year}:
        for name in catalogue.SUITES[f"cec{year}"]:
            try:
                problem = jw.problems.get(name, dim=10, folder=installed_folder(other))
            except (ValueError, FileNotFoundError) as error:
                assert f"CEC {year}" in str(error)
            else:  # Some years reuse a function's numbers.
                jax.tree.map(np.testing.assert_array_equal, problem.args, jw.problems.get(name, dim=10).args)
    with pytest.raises(ValueError, match=f"not hold the numbers of CEC {year}: they are another year's"):
        jw.problems.get(f"cec{year}/F1", dim=10, folder=installed_folder(2019))


@pytest.mark.parametrize("form", ["%.7e", "%g", "%.6f"])
def test_files_saved_with_fewer_digits_are_accepted(folder, form):
    for path in folder.iterdir():
        np.savetxt(path, np.loadtxt(path, ndmin=2), form, delimiter="\t")
    ours, installed = (jw.problems.get("cec2014/F17", dim=10, folder=each) for each in (folder, None))
    np.testing.assert_allclose(ours.args[2], installed.args[2], atol=1e-6)


@pytest.mark.parametrize("name", ["shift_data_17.txt", "M_17_D10.txt", "shuffle_data_17_D10.txt"])
def test_one_file_of_another_year_is_enough_to_be_refused(folder, name):
    (folder / name).unlink()
    shutil.copy(installed_folder(2017) / name.replace("17", "18"), folder / name)
    with pytest.raises(ValueError, match="another year's"):
        jw.problems.get("cec2014/F17", dim=10, folder=folder)
