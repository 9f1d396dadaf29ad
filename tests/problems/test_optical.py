import functools
import math
import re

import jax
import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

import jaxwolf as jw
from jaxwolf.problems.optical import analyse, bands, batches, cell, window
from tests.problems import plane_waves
from tests.problems.plane_waves import DESIGN_A, DESIGN_B

ROWS = [4, 12, 20]  # k = 0.3, 0.4 and 0.5.
W1 = [0.3] * 5 + [0, 0, 0]
# The design, parity and band; its frequencies in this model, and from a converged, independent solver.
REFERENCES = [
    (DESIGN_A, "even", 7, [0.21163, 0.22296, 0.22845], [0.21341, 0.22638, 0.23116]),
    (DESIGN_A, "odd", 6, [0.24998, 0.23466, 0.23258], [0.25191, 0.23664, 0.23445]),
    (DESIGN_B, "even", 7, [0.21890, 0.22813, 0.23652], [0.22002, 0.23124, 0.24019]),
    (DESIGN_B, "odd", 6, [0.25372, 0.24008, 0.24106], [0.25567, 0.24197, 0.24276]),
    (W1, "even", 8, [0.22273, 0.20858, 0.20617], [0.22315, 0.20903, 0.20672]),
]


def analysed(design, resolution=4):
    return jax.device_get(analyse(design, resolution))


@pytest.mark.parametrize(("design", "parity", "band", "expected", "converged"), REFERENCES)
def test_frequencies_match_the_references_and_approach_them(design, parity, band, expected, converged):
    coarse, default = (getattr(analysed(design, resolution), parity)[ROWS, band] for resolution in (3, 4))
    np.testing.assert_allclose(default, expected, atol=2e-5)
    assert np.all((coarse < default) & (0.98 * np.array(converged) < default) & (default < converged))


def test_overlapping_holes_merge():
    assert analysed([0.45, 0.45, 0.3, 0.3, 0.3, 0.6, 0.2, 0.9]).even[12, 7] == pytest.approx(
        0.24585, abs=2e-5
    )


@pytest.mark.parametrize("design", [[0] * 8, [0.5] * 5 + [1] * 3, [0.1, 0.5, 0.2, 0.44, 0.03, 0.5, 1, 0.1]])
def test_the_small_basis_matches_a_full_diagonalisation(design):
    result = analysed(design, 3)
    even, odd, _ = plane_waves.bands(np.array(design), result.k[::5], 3)
    np.testing.assert_allclose([result.even[::5], result.odd[::5]], [even, odd], atol=2e-5)


@pytest.mark.parametrize(
    ("design", "expected"), [(DESIGN_A, (0.2246, 15.9, 0.403)), (DESIGN_B, (0.2304, 11.6, 0.556))]
)
def test_scores(design, expected):
    result = analysed(design)
    group_index = np.ptp(result.window_k) / np.ptp(result.window_frequencies)
    np.testing.assert_allclose(
        (result.window_frequencies.mean(), group_index, result.ndbp), expected, rtol=2e-3
    )


def plain_score(omega, speed, floor, ceiling):
    """Try every window on the fine grid against every rule."""
    spline, k = CubicHermiteSpline(bands.WAVE_NUMBERS, omega, speed), np.linspace(0.25, 0.5, 501)
    w, v, best = spline(k), spline(k, 1), -100
    good = (v > 0) & (np.abs(spline(k, 2) / v**3) < 1e6) & (k >= 1.6 * w)
    ends = np.array([w[j] < ceiling and (w[j + 1 :] > w[j]).all() for j in range(501)])
    for i in range(500):
        if w[i] > floor and (w[:i] < w[i]).all():
            steady = np.maximum.accumulate(v[i:]) <= 11 / 9 * np.minimum.accumulate(v[i:])
            passing = np.logical_and.accumulate(good[i:]) & steady & ends[i:] & (k[i:] > k[i])
            best = np.max(2 * (k[i:] - k[i]) / (w[i:] + w[i]), where=passing, initial=best)
    return best


def test_the_window_is_the_best_of_all_pairs():
    rng, k, scores = np.random.default_rng(0), bands.WAVE_NUMBERS, []
    for _ in range(25):
        slope, ripple, rate = 10 ** rng.uniform(-2.7, -1), rng.uniform(0, 1.2) ** 3, rng.uniform(10, 80)
        omega = 0.22 + slope * (k - 0.4 + ripple / rate * np.sin(rate * k))
        speed = slope * (1 + ripple * np.cos(rate * k))
        limits = 0.22 + slope * np.array([rng.uniform(-0.2, 0.05, 2), rng.uniform(0, 0.2, 2)])
        frequencies, slopes = np.zeros((2, 2, 21, 9))
        frequencies[0, :, 7], slopes[0, :, 7] = omega, speed
        (frequencies[0, :, 6], frequencies[1, :, 5]), (frequencies[0, :, 8], frequencies[1, :, 6]) = limits
        scores.append(float(jax.jit(window.best_window)(bands.Bands(frequencies, slopes)).ndbp))
        assert scores[-1] == pytest.approx(plain_score(omega, speed, limits[0].max(), limits[1].min()))
    assert min(scores) == -100 and sum(score > 0 for score in scores) > 10


@pytest.mark.parametrize(("platform", "designs"), [("cpu", 1), ("cuda", 128)])
def test_runs_of_packs_hold_the_matrices_of_one_batch(platform, designs):
    problem = jw.problems.get("optical_buffer")
    program = traced_runs(problem.fn).lower(lowering_platforms=(platform,)).as_text()
    shapes = [shape.split("x") for shape in re.findall(r"tensor<([\dx]+)x[a-z]", program)]
    assert 0.9 < max(math.prod(map(int, shape)) for shape in shapes) / (designs * 312**2) <= 1.3
    assert problem.maximize and problem.optimum is None


@functools.cache
def traced_runs(fn):
    return jax.jit(jax.vmap(jax.vmap(fn))).trace(np.zeros((200, 30, 8)))


@pytest.mark.parametrize("shape", [(0,), (1,), (7,), (2, 5)])
def test_batches_keep_every_design_in_its_place(shape, monkeypatch):
    monkeypatch.setattr(batches, "_ON_CPU", 4)
    designs = np.random.default_rng(0).normal(size=(*shape, 8))
    fn = batches.in_batches(lambda design: (design.sum(), 2 * design), 4)
    for _ in shape:
        fn = jax.vmap(fn)
    jax.tree.map(np.testing.assert_allclose, jax.jit(fn)(designs), (designs.sum(axis=-1), 2 * designs))


def test_a_float32_pack_has_the_reference_scores_and_right_gradients():
    score = jw.problems.get("optical_buffer", resolution=3).fn
    values, gradients = jax.jit(jax.vmap(jax.value_and_grad(score)))(np.float32([DESIGN_A, DESIGN_B, W1]))
    np.testing.assert_allclose(values, [0.410, 0.402, -100], atol=3e-3)
    step = 1e-5 * np.array([1, -1, 0.5, 1, -1, 1, -0.5, 1])
    above, below = analysed(DESIGN_A + step, 3), analysed(DESIGN_A - step, 3)
    np.testing.assert_array_equal(above.window_k, below.window_k)
    slopes = np.asarray(gradients) @ step
    np.testing.assert_allclose(slopes[::2], [(above.ndbp - below.ndbp) / 2, 0], rtol=2e-2)


@pytest.mark.parametrize("resolution", [1, 100, np.nan, "4"])
def test_a_bad_resolution_is_refused(resolution):
    with pytest.raises(ValueError, match="from 2 to 12"):
        jw.problems.get("optical_buffer", resolution=resolution)


def test_a_tpus_cosine_transform_agrees_with_the_fast_one(monkeypatch):
    design = np.array([0.3, 0.25, 0.2, 0.35, 0.3, 0.6, 0.4, 0.2])
    expected = jax.jit(lambda: cell.permittivity(design, 3, 9))()
    original = jax.lax.platform_dependent
    monkeypatch.setattr(
        jax.lax, "platform_dependent", lambda *a, tpu=None, **k: tpu(*a) if tpu else original(*a, **k)
    )
    np.testing.assert_allclose(jax.jit(lambda: cell.permittivity(design, 3, 9))(), expected, atol=1e-11)
