"""The CEC 2006 problems that model a plant or a network, in the report's order of constraints."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxwolf.backend.fastmath import cos, sin
from jaxwolf.problems.cec2006.algebraic import Outputs


def g05(x: Array) -> Outputs:
    x1, x2, x3, x4 = x

    def flow(first: Array, second: Array) -> Array:
        return 1000 * (sin(first - 0.25) + sin(second - 0.25))

    balances = [flow(-x3, -x4) + 894.8 - x1, flow(x3, x3 - x4) + 894.8 - x2, flow(x4, x4 - x3) + 1294.8]
    return 3 * x1 + 1e-6 * x1**3 + 2 * x2 + 2e-6 / 3 * x2**3, [x3 - x4 - 0.55, x4 - x3 - 0.55], balances


def g10(x: Array) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7, x8 = x
    limits = [
        (x4 + x6) / 400 - 1,
        (x5 + x7 - x4) / 400 - 1,
        (x8 - x5) / 100 - 1,
        x1 * (100 - x6) + 833.33252 * x4 - 83333.333,
        x2 * (x4 - x7) + 1250 * (x5 - x4),
        x3 * (x5 - x8) + 2500 * (500 - x5),
    ]
    return x1 + x2 + x3, limits, []


def g14(x: Array) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x
    c = np.array([6.089, 17.164, 34.054, 5.914, 24.721, 14.986, 24.1, 10.708, 26.662, 22.179], x.dtype)
    balances = [x1 + 2 * (x2 + x3) + x6 + x10 - 2, x4 + 2 * x5 + x6 + x7 - 1, x3 + x7 + x8 + 2 * x9 + x10 - 1]
    return jnp.sum(x * (jnp.log(x / jnp.sum(x)) - c)), [], balances


def g16(x: Array) -> Outputs:
    x1, x2, x3, x4, x5 = x
    y1, y2 = x2 + x3 + 41.6, 12.5 / (0.024 * x4 - 4.62) + 12
    y3 = x1 * (0.0003535 * x1 + 0.5311 + 0.08705 * y2) / (x1 * (0.052 + 0.002377 * y2) + 78)
    y4 = 19 * y3
    c4 = 0.04782 * (x1 - y3) + 0.1956 * (x1 - y3) ** 2 / x2 + 0.6376 * y4 + 1.594 * y3
    y5 = (x1 - y3 - y4) * (0.95 - c4 / (100 * x2))
    y6 = x1 - y5 - y4 - y3
    y7, y8 = 0.995 * (y5 + y4) / y1, 0.995 * (y5 + y4) / 3798
    y9 = 96.82 / (y7 - 0.0663 * y7 / y8 - 0.3153) + 0.321 * y1
    y10 = 1.29 * y5 + 1.258 * y4 + 2.29 * y3 + 1.71 * y6
    y11 = 1.71 * x1 - 0.452 * y4 + 0.58 * y3
    c12 = 0.995 * y10 + 1998
    y12, y13 = x1 * (12.3 / 752.3 + 1.75 * 0.995 * y2 / c12), c12 - 1.75 * y2
    y14 = 3623 + 64.4 * x2 + 58.4 * x3 + 146312 / (y9 + x5)
    y15 = y13 / (0.995 * y10 + 60.8 * x2 + 48 * x4 - 0.1121 * y14 - 5095)
    y16 = 148000 - 331000 * y15 + y13 * (40 - 61 * y15)
    y17 = 14130000 - 1328 * y10 - 531 * y11 + (2324 * y10 - 28740000 * y2) / c12
    value = 0.1365 + 1.17e-4 * y14 + 2.358e-5 * y13 + 1.502e-6 * y16 + 0.0321 * y12 + 0.004324 * y5
    value += 1e-4 * (y13 / y15 - y13 / 0.52) / (1.104 - 0.72 * y15) + 37.48 * y2 / c12 - 5.843e-7 * y17
    limits = [0.28 / 0.72 * y5 - y4, x3 - 1.5 * x2, 3496 * y2 / c12 - 21, 110.6 + y1 - 62212 / (y9 + x5)]
    ranges = [(213.1, y1, 405.23), (17.505, y2, 1053.6667), (11.275, y3, 35.03), (214.228, y4, 665.585)]
    ranges += [(7.458, y5, 584.463), (0.961, y6, 265.916), (1.612, y7, 7.046), (0.146, y8, 0.222)]
    ranges += [(107.99, y9, 273.366), (922.693, y10, 1286.105), (926.832, y11, 1444.046)]
    ranges += [(18.766, y12, 537.141), (1072.163, y13, 3247.039), (8961.448, y14, 26844.086)]
    ranges += [(0.063, y15, 0.386), (71084.33, y16, 140000), (2802713, y17, 12146108)]
    return value, limits + [side for low, y, high in ranges for side in (low - y, y - high)], []


def g17(x: Array) -> Outputs:
    """As in the organisers' program, the rates apply to the powers that `x1` and `x2` must equal."""
    x1, x2, x3, x4, x5, x6 = x

    def power(voltage: Array, angle: Array) -> tuple[Array, Array]:
        own, mutual = 0.90798 * voltage**2 / 131.078, x3 * x4 / 131.078
        return own * math.cos(1.47588) - mutual * cos(angle), own * math.sin(1.47588) - mutual * sin(angle)

    (p1, q1), (p2, q2) = power(x3, 1.48477 - x6), power(x4, 1.48477 + x6)
    value = (30 + (x1 >= 300)) * (p1 + 300) + (28 + (x2 >= 100) + (x2 >= 200)) * p2
    return value, [], [p1 + 300 - x1, p2 - x2, q2 - x5, q1 + 200]


_G20 = [
    [0.0693, 0.0577, 0.05, 0.2, 0.26, 0.55, 0.06, 0.1, 0.12, 0.18, 0.1, 0.09],
    [44.094, 58.12, 58.12, 137.4, 120.9, 170.9, 62.501, 84.94, 133.425, 82.507, 46.07, 60.097],
    [123.7, 31.7, 45.7, 14.7, 84.7, 27.7, 49.7, 7.1, 2.1, 17.7, 0.85, 0.64],
    [31.244, 36.12, 34.784, 92.7, 82.7, 91.6, 56.708, 82.7, 80.8, 64.517, 49.4, 49.1],
]


def g20(x: Array) -> Outputs:
    a, b, c, d = np.array(_G20, x.dtype)
    e = np.array([0.1, 0.3, 0.4, 0.3, 0.6, 0.3], x.dtype)
    liquid, vapour = x[:12], x[12:]
    both = liquid + vapour
    equilibria = vapour / b / jnp.sum(vapour / b) - c / 40 * liquid / b / jnp.sum(liquid / b)
    volume = jnp.sum(liquid / d + 0.7302 * 530 * 14.7 / 40 * vapour / b)
    shares = jnp.concatenate([both[:3], both[6:9]]) / (jnp.sum(x) + e)
    return jnp.sum(a * both), [shares], [equilibria, jnp.sum(x) - 1, volume - 1.671]


def g21(x: Array) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7 = x
    balances = [
        (x4 - 300) * (x3 - 25 * (x5 - x6)),
        (x4 - 100) * (155.365 - x2 - 25 * x7),
        jnp.log(jnp.stack([900 - x4, x4 + 300, 700 - 2 * x4])) - x[4:],
    ]
    return x1, [35 * (x2**0.6 + x3**0.6) - x1], balances


def g22(x: Array) -> Outputs:
    areas, duties, differences = x[1:4], x[4:7], x[12:15]
    (x8, x9, x10, x11, x12, x13, x14, x15, x16, x17), (x18, x19, x20, x21, x22) = x[7:17], x[17:]
    balances = [
        duties - 1e5 * jnp.stack([x8 - 100, x9 - x8, 500 - x9]),
        duties - 1e5 * jnp.stack([330 - x10, 440 - x11, 660 - x12]),
        duties - np.array([120, 80, 40], x.dtype) * areas * differences,
        x8 - x11 + x16,
        x9 - x12 + x17,
        jnp.log(jnp.stack([x10 - 100, 300 - x8, x16, 400 - x9, x17])) - x[17:],
        x13 * (x18 - x19) - x8 - x10 + 400,
        x14 * (x20 - x21) + x8 - x9 - x11 + 400,
        x15 * (x22 - 4.60517) + x9 - x12 + 100,
    ]
    return x[0], [jnp.sum(areas**0.6) - x[0]], balances


def g23(x: Array) -> Outputs:
    x1, x2, x3, x4, x5, x6, x7, x8, x9 = x
    limits = [x9 * x3 + 0.02 * x6 - 0.025 * x5, x9 * x4 + 0.02 * x7 - 0.015 * x8]
    balances = [x1 + x2 - x3 - x4, 0.03 * x1 + 0.01 * x2 - x9 * (x3 + x4), x3 + x6 - x5, x4 + x7 - x8]
    return 6 * x1 + 16 * x2 + 10 * (x6 + x7) - 9 * x5 - 15 * x8, limits, balances
