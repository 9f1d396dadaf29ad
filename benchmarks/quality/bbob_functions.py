"""The 24 BBOB functions (Hansen, Finck, Ros and Auger 2009) as one JAX program, inside their box.

Calling `ioh` from every step would cost ten times as much as the search. So this transcription drives the
runs, and `ioh` scores their results and must agree with it.
"""

import functools

import ioh
import jax
import jax.numpy as jnp
import numpy as np

import jaxwolf as jw
from jaxwolf.backend.fastmath import cos, log, sin

FUNCTIONS = range(1, 25)
TARGETS = np.logspace(2, -8, 51)


def score(errors):
    """The share of the 51 targets that each error reaches."""
    return (np.asarray(errors)[..., None] <= TARGETS).mean(axis=-1)


def error(optimizer, number, instance, dim, max_evals):
    """The error of one run according to `ioh`. The run ends early only once it has every target."""
    original = reference(number, instance, dim)
    problem = jw.Problem(_objective, -5.0, 5.0, dim, args=(_instance(number, instance, dim),))
    target = original.optimum.y + TARGETS[-1] / 2
    result = jw.solve(problem, optimizer, 100 * instance + number, max_evals=max_evals, target=target)
    value = original(np.asarray(result.x))
    np.testing.assert_allclose(result.fun - original.optimum.y, value - original.optimum.y, 1e-4, 1e-9)
    return value - original.optimum.y


@functools.cache
def reference(number, instance, dim):
    return ioh.get_problem(number, instance, dim, ioh.ProblemClass.BBOB)


def _objective(x, data):
    """`kernel(after @ asymmetric(oscillating(before @ (x - centre))))`, where some stages do nothing."""
    u = data["before"] @ (x - data["centre"])
    u = jnp.where(data["oscillates"], _oscillate(u), u)
    bent = u * jnp.exp(data["asymmetry"] * _ramp(u) * jnp.sqrt(abs(u)) * log(abs(u) + 1e-300))
    z = data["after"] @ jnp.where(u > 0, bent, u)
    return jax.lax.switch(data["kernel"], list(_KERNELS.values()), z, x, data) + data["optimum"]


def _ramp(z):
    return np.linspace(0, 1, len(z))


def _oscillate(u):
    h = log(abs(u) + 1e-300)
    return u * jnp.exp(0.049 * (sin(jnp.where(u > 0, 10, 5.5) * h) + sin(jnp.where(u > 0, 7.9, 3.1) * h)))


def _ripples(z):
    return 10 * jnp.sum(1 - cos(2 * np.pi * z))


def _valleys(z):
    return 100 * ((z[:-1] + 1) ** 2 - z[1:] - 1) ** 2 + z[:-1] ** 2


def _rastrigin(z, x, data):
    z = jnp.where((z > 0) & (np.arange(len(z)) % 2 == 0), data["skew"] * z, z)
    return _ripples(z) + z @ z


def _steps(z, x, data):
    """As in `ioh`, the lowest step is flat. The report gives it a slight slope."""
    rounded = data["turn"] @ jnp.where(abs(z) > 0.5, jnp.floor(z + 0.5), jnp.floor(10 * z + 0.5) / 10)
    return 0.1 * jnp.sum(100 ** _ramp(z) * rounded**2)


def _weierstrass(z, *_):
    k = np.arange(12.0)[:, None]
    return 10 * (jnp.sum(0.5**k * (1 + cos(2 * np.pi * 3**k * (z[None] + 0.5)))) / len(z)) ** 3


def _schaffer(z, *_):
    squares = z[:-1] ** 2 + z[1:] ** 2 + 1e-300
    return jnp.mean(jnp.sqrt(jnp.sqrt(squares)) * (1 + sin(50 * jnp.exp(0.1 * log(squares))) ** 2)) ** 2


def _schwefel(z, x, data):
    z = 100 * (z + 2 * abs(data["centre"]))
    outside = jnp.sum(jnp.maximum(abs(z) - 500, 0) ** 2)
    return 0.01 * (outside + 418.9828872724339 - jnp.mean(z * sin(jnp.sqrt(abs(z)))))


def _gallagher(z, x, data):
    distances = jnp.sum(data["widths"] * (z[:, None] - data["peaks"]) ** 2, axis=0)
    return _oscillate(10 - jnp.max(data["heights"] * jnp.exp(-distances / (2 * len(z))))) ** 2


def _katsuura(z, *_):
    dim, powers = len(z), 2.0 ** np.arange(1, 33)[:, None]
    roughness = jnp.sum(abs(powers * z[None] - jnp.round(powers * z[None])) / powers, axis=0)
    return 10 / dim**2 * jnp.expm1(10 / dim**1.2 * jnp.sum(log(1 + np.arange(1, dim + 1) * roughness)))


def _lunacek(z, x, data):
    x, depth = 2 * jnp.sign(data["centre"]) * x, 1 - 1 / (2 * np.sqrt(len(z) + 20) - 8.2)
    other = len(z) + depth * jnp.sum((x + np.sqrt(5.25 / depth)) ** 2)
    return jnp.minimum(jnp.sum((x - 2.5) ** 2), other) + _ripples(z)


_KERNELS = {
    (1, 2, 10, 11, 12): lambda z, *_: z @ z,
    (3, 4, 15): _rastrigin,
    (5,): lambda z, *_: jnp.sum(abs(z)),
    (6,): lambda z, x, data: _oscillate(jnp.sum(jnp.where(z * data["centre"] > 0, 1e4, 1) * z**2)) ** 0.9,
    (7,): _steps,
    (8, 9): lambda z, *_: jnp.sum(_valleys(z)),
    (13,): lambda z, *_: z[0] ** 2 + 100 * jnp.linalg.norm(z[1:]),
    (14,): lambda z, *_: jnp.sqrt(jnp.sum(jnp.exp((2 + 4 * _ramp(z)) * log(abs(z) + 1e-40)))),
    (16,): _weierstrass,
    (17, 18): _schaffer,
    (19,): lambda z, *_: 10 + 10 * jnp.mean(_valleys(z) / 4000 - cos(_valleys(z))),
    (20,): _schwefel,
    (21, 22): _gallagher,
    (23,): _katsuura,
    (24,): _lunacek,
}


@functools.cache
def _instance(number, instance, dim):
    optimum, seed = reference(number, instance, dim).optimum, {4: 3, 18: 17}.get(number, number)
    seed += 10_000 * instance
    r, q, eye = _rotation(seed + 10**6, dim), _rotation(seed, dim), np.eye(dim)
    flip, zoom, first = 2 * np.diag(np.sign(optimum.x)), max(1, dim**0.5 / 8), np.arange(dim) == 0

    def stretch(condition):
        return np.diag(condition ** (_ramp(eye) / 2))

    before = dict.fromkeys((10, 11, 12, 14, 15, 16, 17, 18), r) | dict.fromkeys((6, 13), r @ stretch(10) @ q)
    before |= {5: stretch(100), 7: stretch(10) @ q, 8: zoom * eye, 9: zoom * q, 19: zoom * q, 21: q, 22: q}
    before |= {20: stretch(10) @ (eye + np.eye(dim, k=-1) / 4) @ flip, 23: r @ stretch(100) @ q}
    before[24] = before[23] @ flip
    after = {2: stretch(1e6), 3: stretch(10), 4: stretch(10), 10: stretch(1e6), 15: before[6]}
    after |= {11: np.diag(np.where(first, 1e3, 1)), 12: np.diag(np.where(first, 1, 1e3)) @ r}
    after |= {16: r @ stretch(0.01) @ q, 17: stretch(10) @ q, 18: stretch(1000) @ q}
    data = {
        "kernel": next(index for index, numbers in enumerate(_KERNELS) if number in numbers),
        "centre": optimum.x,
        "optimum": optimum.y,
        "before": before.get(number, eye),
        "oscillates": number in (2, 3, 4, 10, 11, 15, 16),
        "asymmetry": {3: 0.2, 15: 0.2, 12: 0.5, 17: 0.5, 18: 0.5}.get(number, 0.0),
        "after": after.get(number, eye),
        "skew": 10.0 if number == 4 else 1.0,
        "turn": r,
    }
    hills = {name: np.zeros((dim, 101)) for name in ("peaks", "widths")} | {"heights": np.zeros(101)}
    return jax.device_put(data | (_hills(number, seed, q) if number in (21, 22) else hills))


def _hills(number, seed, turn):
    """Gallagher's peaks, relative to the highest, in 101 columns of which the spare ones are flat."""
    count, reach, sharpest = (101, 5, 1000**0.5) if number == 21 else (21, 4.9, 1000)
    dim, spare = len(turn), (0, 101 - count)
    conditions = [sharpest, *1000 ** (np.argsort(_uniform(seed, count - 1)) / (count - 2))]
    orders = np.array([np.argsort(_uniform(seed + 1000 * peak, dim)) for peak in range(count)])
    peaks = reach * (2 * _uniform(seed, count * dim).reshape(count, dim) - 1)
    peaks[0] *= 0.8
    return {
        "peaks": np.pad(turn @ (peaks - peaks[0]).T, ((0, 0), spare)),
        "widths": np.pad(np.array(conditions) ** (orders.T / (dim - 1) - 0.5), ((0, 0), spare)),
        "heights": np.pad([10, *np.linspace(1.1, 9.1, count - 1)], spare),
    }


def _rotation(seed, dim):
    radius, angle = _uniform(seed, 2 * dim * dim).reshape(2, dim, dim)
    q, r = np.linalg.qr((np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle)).T)
    return q * np.sign(np.diag(r))


def _uniform(seed, count):
    """BBOB's generator: Park and Miller's, through a shuffle table of 32."""
    stream = [seed := 16807 * seed % (2**31 - 1) for _ in range(40 + count)]
    table, last, drawn = stream[39:7:-1], stream[39], []
    for fresh in stream[40:]:
        slot = last // 67108865
        last, table[slot] = table[slot], fresh
        drawn.append(last)
    return np.array(drawn) / (2**31 - 1)
