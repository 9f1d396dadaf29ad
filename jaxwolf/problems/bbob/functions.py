"""The 24 functions. Each kernel takes the offset `d` from the minimiser, and is 0 where that is 0."""

import dataclasses
import math
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.fastmath import cos, exp, log, sin, sinpi_squared
from jaxwolf.problems import scalable
from jaxwolf.problems.cec import kernels
from jaxwolf.problems.scalable import root, sphere, valley


@dataclasses.dataclass(frozen=True)
class Penalized:
    """A kernel, plus `weight / dim**decay` times the squared distance from the box."""

    kernel: Callable[..., Array]
    weight: float = 0
    decay: int = 0

    def __call__(self, x: Array, centres: Array, data: tuple[Array, ...], optimum: Array) -> Array:
        value = self.kernel(x - centres[0], *data)
        if self.weight:
            value += self.weight / len(x) ** self.decay * _outside(x, 5)
        return value + optimum


def _outside(x: Array, bound: float) -> Array:
    return sphere(jnp.maximum(jnp.abs(x) - bound, 0))


def _turn(z: Array, matrix: Array) -> Array:
    return jnp.matmul(z, matrix, precision="highest")


def _ramp(z: Array) -> np.ndarray:
    return np.linspace(0, 1, len(z), dtype=z.dtype)


def _stretch(z: Array, condition: float) -> Array:
    return condition ** (_ramp(z) / 2) * z


def _log_size(z: Array) -> Array:
    return log(jnp.maximum(jnp.abs(z), np.finfo(z.dtype).tiny))


def _oscillate(z: Array) -> Array:
    """The report's T_osz."""
    h = _log_size(z)
    waves = sin(jnp.where(z > 0, 10 * h, 5.5 * h)) + sin(jnp.where(z > 0, 7.9 * h, 3.1 * h))
    return z * exp(0.049 * waves)


def _skew(z: Array, strength: float) -> Array:
    """The report's T_asy."""
    return z * exp(strength * _ramp(z) * root(jnp.maximum(z, 0)) * _log_size(z))


def ellipsoid(d: Array) -> Array:
    return kernels.elliptic(_oscillate(d))


def rastrigin(d: Array) -> Array:
    return scalable.rastrigin(_stretch(_skew(_oscillate(d), 0.2), 10))


def bueche_rastrigin(d: Array) -> Array:
    z = _stretch(_oscillate(d), 10)
    return scalable.rastrigin(jnp.where((z > 0) & (np.arange(len(z)) % 2 == 0), 10 * z, z))


def linear_slope(d: Array, signs: Array) -> Array:
    return jnp.sum(_stretch(jnp.maximum(-signs * d, 0), 100))


def attractive_sector(d: Array, matrix: Array) -> Array:
    z = _turn(d, matrix)
    value = _oscillate(sphere(jnp.where(z > 0, 100 * z, z)))
    return value * exp(-0.1 * _log_size(value))


def step_ellipsoid(d: Array, first: Array, second: Array) -> Array:
    """As in `ioh`, the lowest step is flat. The report gives it a slight slope."""
    z = _turn(d, first)
    steps = jnp.where(jnp.abs(z) > 0.5, jnp.floor(z + 0.5), jnp.floor(10 * z + 0.5) / 10)
    return 0.1 * sphere(_stretch(_turn(steps, second), 100))


def rosenbrock(d: Array, zoom: Array) -> Array:
    return kernels.rosenbrock(zoom * d)


def rotated_rosenbrock(d: Array, matrix: Array) -> Array:
    return kernels.rosenbrock(_turn(d, matrix))


def rotated_ellipsoid(d: Array, matrix: Array) -> Array:
    return ellipsoid(_turn(d, matrix))


def discus(d: Array, matrix: Array) -> Array:
    return kernels.discus(_oscillate(_turn(d, matrix)))


def bent_cigar(d: Array, matrix: Array) -> Array:
    return kernels.cigar(_turn(_skew(_turn(d, matrix), 0.5), matrix))


def sharp_ridge(d: Array, matrix: Array) -> Array:
    """As in `ioh`, the ridge gains a dimension with every 40 variables."""
    z, blocks = _turn(d, matrix), math.ceil(len(d) / 40)
    along, across = jnp.split(z, [blocks])
    return sphere(along) / blocks + 100 * root(sphere(across) / blocks)


def different_powers(d: Array, matrix: Array) -> Array:
    z = _turn(d, matrix)
    return root(jnp.sum(z**2 * exp(4 * _ramp(z) * _log_size(z))))


def rotated_rastrigin(d: Array, first: Array, second: Array) -> Array:
    return scalable.rastrigin(_turn(_skew(_oscillate(_turn(d, first)), 0.2), second))


def weierstrass(d: Array, first: Array, second: Array) -> Array:
    z = _turn(_oscillate(_turn(d, first)), second)
    waves = sum(2 * 0.5**k * sinpi_squared(3.0**k * z) for k in range(12))
    return 10 * jnp.mean(waves) ** 3


def schaffer_f7(d: Array, first: Array, second: Array) -> Array:
    return kernels.schaffer_f7(_turn(_skew(_turn(d, first), 0.5), second))


def griewank_rosenbrock(d: Array, matrix: Array, ones: Array) -> Array:
    z = _turn(d, matrix) + ones
    t = valley(z[:-1], z[1:])
    return 10 * jnp.mean(t / 4000 - cos(t) + 1)


def schwefel(d: Array, signs: Array) -> Array:
    u = 2 * signs * d
    z = 100 * (_stretch(u + jnp.pad(u[:-1], (1, 0)) / 4, 10) + 4.2096874637)
    return 0.01 * (_outside(z, 500) + 418.9828872724339 - jnp.mean(z * sin(root(jnp.abs(z)))))


def gallagher(d: Array, matrix: Array, peaks: Array, scales: Array) -> Array:
    log_heights = np.log([10, *np.linspace(1.1, 9.1, peaks.shape[1] - 1)]).astype(d.dtype)
    distances = jnp.sum(scales * (_turn(d, matrix)[:, None] - peaks) ** 2, axis=0)
    return _oscillate(10 - exp(jnp.max(log_heights - distances / (2 * len(d))))) ** 2


def katsuura(d: Array, matrix: Array) -> Array:
    return kernels.katsuura(_turn(d, matrix))


def lunacek(d: Array, signs: Array, matrix: Array) -> Array:
    return kernels.lunacek(2 * signs * d, _turn(2 * signs * d, matrix))


FUNCTIONS = [
    Penalized(sphere),
    Penalized(ellipsoid),
    Penalized(rastrigin),
    Penalized(bueche_rastrigin, 100),
    Penalized(linear_slope),
    Penalized(attractive_sector),
    Penalized(step_ellipsoid, 1),
    Penalized(rosenbrock),
    Penalized(rotated_rosenbrock),
    Penalized(rotated_ellipsoid),
    Penalized(discus),
    Penalized(bent_cigar),
    Penalized(sharp_ridge),
    Penalized(different_powers),
    Penalized(rotated_rastrigin),
    Penalized(weierstrass, 10, decay=1),
    Penalized(schaffer_f7, 10),
    Penalized(schaffer_f7, 10),
    Penalized(griewank_rosenbrock),
    Penalized(schwefel),
    Penalized(gallagher, 1),
    Penalized(gallagher, 1),
    Penalized(katsuura, 1),
    Penalized(lunacek, 1e4),
]
