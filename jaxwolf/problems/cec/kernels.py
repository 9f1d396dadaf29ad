"""The basic functions of the CEC suites that differ from the classical ones. Each is 0 at z = 0."""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.fastmath import cos, exp, log, sin, sinpi_squared
from jaxwolf.problems import scalable
from jaxwolf.problems.fixed import ripple
from jaxwolf.problems.scalable import indices, root, sphere, valley


def elliptic(z: Array) -> Array:
    return jnp.sum(np.logspace(0, 6, len(z), dtype=z.dtype) * z**2)


def cigar(z: Array) -> Array:
    return jnp.sum(np.where(indices(z) == 1, 1, 1e6).astype(z.dtype) * z**2)


def discus(z: Array) -> Array:
    return jnp.sum(np.where(indices(z) == 1, 1e6, 1).astype(z.dtype) * z**2)


def rosenbrock(z: Array) -> Array:
    return scalable.rosenbrock(z + 1)


def schwefel(z: Array) -> Array:
    """Schwefel 2.26, mirrored and penalised beyond 500."""
    u = z + 420.9687462275036
    size = jnp.abs(u)
    folded = jnp.where(size > 500, 500 - (size - 500 * jnp.floor(size / 500)), size)
    wave = folded * sin(root(jnp.abs(folded)))
    penalty = jnp.maximum(size - 500, 0) ** 2 / (1e4 * len(z))
    return jnp.sum(418.9828872724338 - jnp.where(u < 0, -wave, wave) + penalty)


def katsuura(z: Array) -> Array:
    # Term j is the distance from z to the nearest multiple of 2^-j, which is the last term folded in half.
    distance = jnp.abs(z - jnp.round(z))
    roughness = jnp.zeros_like(z)
    for j in range(1, 33):
        distance = jnp.minimum(distance, 2.0**-j - distance)
        roughness += distance
    # The product itself overflows float32.
    return 10 / len(z) ** 2 * jnp.expm1(10 / len(z) ** 1.2 * jnp.sum(log(1 + indices(z) * roughness)))


def happycat(z: Array) -> Array:
    """In sums of z rather than of z - 1, which cancel near the optimum."""
    return root(root(jnp.abs(sphere(z) - 2 * jnp.sum(z)))) + sphere(z) / (2 * len(z))


def hgbat(z: Array) -> Array:
    """R^2 - T^2 is factored, for the same reason."""
    squares, total = sphere(z), jnp.sum(z)
    return root(jnp.abs((squares - total) * (squares - 3 * total + 2 * len(z)))) + squares / (2 * len(z))


def grierosen(z: Array) -> Array:
    t = valley(z + 1, jnp.roll(z, -1) + 1)
    return jnp.sum(t**2 / 4000 - cos(t) + 1)


def scaffer(z: Array) -> Array:
    return jnp.sum(ripple(z**2 + jnp.roll(z, -1) ** 2))


def schaffer_f7(z: Array) -> Array:
    squares = z[:-1] ** 2 + z[1:] ** 2
    waves = sin(50 * exp(0.1 * log(jnp.maximum(squares, np.finfo(z.dtype).tiny))))
    return jnp.mean(root(root(squares)) * (1 + waves**2)) ** 2


def lunacek(z: Array, rotated: Array) -> Array:
    """The lower of two funnels in `z`, under Rastrigin's waves in `rotated`."""
    depth = 1 - 1 / (2 * (len(z) + 20) ** 0.5 - 8.2)
    second = len(z) + depth * sphere(z + (2.5 + (5.25 / depth) ** 0.5))
    return jnp.minimum(sphere(z), second) + 20 * jnp.sum(sinpi_squared(rotated))


def levy(z: Array) -> Array:
    w = z / 4
    chain = jnp.sum(w[:-1] ** 2 * (1 + 10 * sinpi_squared(w[:-1] + 1 / np.pi)))
    return sinpi_squared(w[0]) + chain + w[-1] ** 2 * (1 + sinpi_squared(2 * w[-1]))


# Each kernel with the factor that takes the box [-100, 100] to its own.
KERNELS: dict[str, tuple[Callable[[Array], Array], float]] = {
    "elliptic": (elliptic, 1),
    "cigar": (cigar, 1),
    "discus": (discus, 1),
    "rosenbrock": (rosenbrock, 0.02048),
    "ackley": (scalable.ackley, 1),
    "weierstrass": (scalable.weierstrass, 0.005),
    "griewank": (scalable.griewank, 6),
    "rastrigin": (scalable.rastrigin, 0.0512),
    "schwefel": (schwefel, 10),
    "katsuura": (katsuura, 0.05),
    "happycat": (happycat, 0.05),
    "hgbat": (hgbat, 0.05),
    "grierosen": (grierosen, 0.05),
    "scaffer": (scaffer, 1),
    "zakharov": (scalable.zakharov, 1),
    "schaffer_f7": (schaffer_f7, 1),
    "levy": (levy, 1),
    "displaced_levy": (lambda z: levy(z - 1), 1),
}
