import shutil
import sys

import jax
import minionpy
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.problems import catalogue
from jaxwolf.problems.cec2014.data import installed_folder
from tests.problems import probes

# Every function once, and every kind of function and file in the other dimensions.
CASES = [*((number, 10) for number in range(1, 31)), (22, 30), (17, 50), (12, 100), (24, 100)]


def oracle(number, points):
    return np.array(minionpy.CEC2014Functions(number, points.shape[1])(points.tolist()))


@pytest.mark.parametrize(("number", "dim"), CASES)
def test_matches_minionpy(number, dim):
    problem = jw.problems.get(f"cec2014/F{number}", dim=dim)
    centres = np.asarray(problem.args[1])
    points = np.vstack([probes.points(problem, 40), centres, centres + 0.1, np.zeros(dim), np.full(dim, 3e3)])
    values = np.asarray(probes.values(problem, points))
    np.testing.assert_allclose(values, oracle(number, points), rtol=1e-9)
    assert values[0] == pytest.approx(100 * number, abs=1e-9)

    moved = jw.problems.get(f"cec2014/F{number}", dim=dim, shift=0.1)
    np.testing.assert_allclose(probes.values(moved, points + 20)[4:40], values[4:40], rtol=1e-9)


@pytest.mark.parametrize(("number", "dim"), [(12, 100), (28, 10)])
def test_float32_neither_overflows_nor_underflows(number, dim):
    problem = probes.single(jw.problems.get(f"cec2014/F{number}", dim=dim))
    points = np.float32([*probes.points(problem, 40), np.zeros(dim)])
    np.testing.assert_allclose(probes.values(problem, points), oracle(number, points), rtol=1e-3)


def test_gradient_of_a_composition_is_right_and_finite_at_its_centres():
    problem = jw.problems.get("cec2014/F24", dim=10)
    points = np.vstack([probes.points(problem)[-1], problem.args[1]])
    gradients = np.asarray(jax.jit(jax.vmap(jax.grad(problem)))(points))
    assert np.isfinite(gradients).all()
    expected = probes.differences(lambda x: oracle(24, x[None])[0], points[0])
    np.testing.assert_allclose(gradients[0], expected, rtol=1e-4, atol=1e-5)


def test_without_the_extra_only_building_fails(monkeypatch):
    monkeypatch.setitem(sys.modules, "minionpy", None)
    assert catalogue.describe("dolgwo2022/F23").optimum == 2300
    with pytest.raises(FileNotFoundError, match=r'pip install "jaxwolf\[cec\]"'):
        jw.problems.get("cec2014/F1")


@pytest.fixture
def folder(tmp_path):
    for name in ("shift_data_17.txt", "M_17_D10.txt", "shuffle_data_17_D10.txt"):
        shutil.copy(installed_folder() / name, tmp_path)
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
