import numpy as np
import pytest
from scipy.io import savemat

import jaxwolf as jw
from jaxwolf.problems import catalogue, composite_data
from tests.problems import probes, textbook

KERNELS = textbook.FUNCTIONS | {"weierstrass": textbook.weierstrass}
MIXED = ["rastrigin", "weierstrass", "griewank", "ackley", "sphere"], [0.2, 10, 0.05, 5 / 32, 0.05]
# The data set, kernels, stretches and widths.
DEFINITIONS = {
    "cf1": ("com_func1", ["sphere"], [0.05], np.ones(10)),
    "cf2": ("com_func2", ["griewank"], [0.05], np.ones(10)),
    "cf3": ("com_func3", ["rastrigin"], [1], np.ones(10)),
    "cf4": (
        "hybrid_func1",
        ["ackley", "rastrigin", "weierstrass", "griewank", "sphere"],
        [5 / 32, 1, 10, 0.05, 0.05],
        np.ones(10),
    ),
    "cf5": ("hybrid_func2", *MIXED, np.ones(10)),
    "cf6": ("hybrid_func2", *MIXED, np.arange(1, 11) / 10),
}


def plain(x, centres, matrices, kernels, stretches, widths):
    weights = np.exp(-np.sum((x - centres) ** 2, axis=1) / (20 * widths**2))
    weights = np.where(weights == weights.max(), weights, weights * (1 - weights.max() ** 10))
    total = 0
    for c in range(10):
        kernel, stretch = (
            KERNELS[kernels[c * len(kernels) // 10]],
            stretches[c * len(kernels) // 10] * widths[c],
        )
        value, height = (kernel(v / stretch @ matrices[c]) for v in (x - centres[c], np.full(10, 5)))
        total += weights[c] * (2000 * value / height + 100 * c)
    return total / weights.sum()


def write_instance(folder, data_set):
    """Files in the authors' layout. Returns the centres and matrices that they stand for."""
    rng = np.random.default_rng(0)
    centres, matrices = rng.uniform(-4.5, 4.5, (10, 100)), rng.normal(size=(10, 10, 10))
    savemat(folder / f"{data_set}_data.mat", {"o": centres})
    if data_set == "com_func1":
        matrices = [np.eye(10)] * 10
    else:
        savemat(folder / f"{data_set}_M_D10.mat", {"M": {f"M{c + 1}": matrices[c] for c in range(10)}})
    return np.vstack([centres[:9, :10], np.zeros(10)]), matrices


@pytest.mark.parametrize("name", DEFINITIONS)
def test_an_instance_from_a_folder_follows_the_definition(name, tmp_path):
    data_set, *definition = DEFINITIONS[name]
    centres, matrices = write_instance(tmp_path, data_set)
    with pytest.warns(UserWarning, match=f"{data_set} files .* not hold the original numbers"):
        problem = jw.problems.get(name, folder=tmp_path)
    points = np.vstack([centres, probes.points(problem)])
    values = np.asarray(probes.values(problem, points))
    np.testing.assert_allclose(values, [plain(x, centres, matrices, *definition) for x in points], 1e-9, 1e-9)
    np.testing.assert_allclose(values[:10], 100 * np.arange(10), atol=1e-9)


@pytest.mark.filterwarnings("ignore:.*original numbers")
def test_cf3_offers_the_kernel_that_the_paper_prints(tmp_path):
    instance = write_instance(tmp_path, "com_func3")
    problem = jw.problems.get("gwo2014/F26", folder=tmp_path, kernel="Griewank")
    assert problem(np.ones(10)) == pytest.approx(
        plain(np.ones(10), *instance, ["griewank"], [1], np.ones(10))
    )


def test_the_seeded_instance_is_labelled_repeatable_and_of_the_right_kind():
    assert "seeded" in catalogue.describe("gwo2014/F28").note
    centres, matrices = composite_data.load("hybrid_func2", None, None)
    assert np.abs(centres).max() <= 4.5 and not centres[9].any()
    np.testing.assert_allclose(np.linalg.cond(matrices), [2, 3, 2, 3, 2, 3, 20, 30, 200, 300])
    np.testing.assert_array_equal(matrices, composite_data.load("hybrid_func2", None, 0)[1])
    assert not np.allclose(centres, composite_data.load("hybrid_func2", None, 1)[0])
    rotation = composite_data.load("com_func2", None, None)[1][0]
    np.testing.assert_allclose(rotation @ rotation.T, np.eye(10), atol=1e-12)


def test_the_whole_gwo_suite_can_be_shifted():
    for problem in jw.problems.suite("gwo2014", shift=0.2, seed=3)[23:]:
        assert np.abs(catalogue.minimiser(problem)).max() <= 5
        assert probes.values(problem, probes.points(problem, 22))[0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("content", [b"", b"not a MATLAB file" * 20, {"p": 1}, {"o": np.ones((3, 3))}])
def test_a_damaged_file_is_named(tmp_path, content):
    path = tmp_path / "com_func1_data.mat"
    savemat(path, content) if isinstance(content, dict) else path.write_bytes(content)
    with pytest.raises(ValueError, match=r"com_func1_data\.mat"):
        jw.problems.get("cf1", folder=tmp_path)


def test_a_named_folder_never_falls_back_to_the_seeded_instance(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"com_func2_data\.mat is not in"):
        jw.problems.get("cf2", folder=tmp_path)
    with pytest.raises(ValueError, match="not both"):
        jw.problems.get("cf2", folder=tmp_path, seed=1)
