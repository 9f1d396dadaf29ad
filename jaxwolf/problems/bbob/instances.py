"""The optimum, rotations and peaks that BBOB's random numbers give each instance of a function."""

import math

import numpy as np

LAST = 200_000  # Later instances have seeds beyond the generator's 31 bits.
_MODULUS = 2**31 - 1


def optimum(number: int, instance: int) -> float:
    """The least value: a Cauchy number, to two decimals."""
    seed = _seed(number, instance)
    ratio = _normal(seed, 1)[0] / _normal(seed + 1, 1)[0]
    return min(max(math.floor(1e4 * ratio + 0.5) / 100, -1000.0), 1000.0)


def draw(number: int, instance: int, dim: int) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
    """The minimiser, and the arrays that the function's kernel takes. Matrices multiply from the right."""
    seed = _seed(number, instance)
    centre = 8 * np.floor(1e4 * _uniform(seed + 10**6 * (number == 12), dim)) / 1e4 - 4
    centre[centre == 0] = -1e-5

    def stretch(condition: float) -> np.ndarray:
        return condition ** np.linspace(0, 0.5, dim)[:, None]

    # The report's R and Q, which the separable functions do without.
    r, q = (_rotation(each, dim) if number > 5 else np.eye(dim) for each in (seed + 10**6, seed))
    zoom = max(1, dim**0.5 / 8)
    data: list[np.ndarray] = []
    match number:
        case 4:
            centre[::2] = np.abs(centre[::2])
        case 5:
            centre = 5 * np.sign(centre)
            data = [np.sign(centre)]
        case 6:
            data = [np.sign(centre) * (r @ (stretch(10) * q)).T]
        case 7:
            data = [(stretch(10) * q).T, r.T]
        case 8:
            centre, data = 0.75 * centre, [np.array(zoom)]
        case 9 | 19:
            centre, data = q.sum(axis=0) / (2 * zoom), [zoom * q.T]
            if number == 19:  # All ones, but for rounding, which its cosines magnify.
                data.append(centre @ data[0] + 0.5)
        case 10 | 11 | 12 | 14:
            data = [r.T]
        case 13 | 23:
            data = [(r @ (stretch(10 if number == 13 else 100) * q)).T]
        case 15 | 16:
            data = [r.T, (r @ (stretch(10 if number == 15 else 0.01) * q)).T]
        case 17 | 18:
            data = [r.T, (stretch(10 if number == 17 else 1000) * q).T]
        case 20:
            signs = np.where(_uniform(seed, dim) < 0.5, -1.0, 1.0)
            centre, data = 4.2096874637 / 2 * signs, [signs]
        case 21 | 22:
            centre, data = _peaks(seed, q, *((101, 5, 1000**0.5) if number == 21 else (21, 4.9, 1000)))
        case 24:
            signs = np.where(_normal(seed, dim) < 0, -1.0, 1.0)
            centre, data = 1.25 * signs, [signs, (r @ (stretch(100) * q)).T]
    return centre, tuple(np.array(array, order="C") for array in data)


def _peaks(
    seed: int, rotation: np.ndarray, count: int, reach: float, sharpest: float
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Gallagher's highest peak, and a column for each peak: its rotated offset from that, and its scales."""
    dim = len(rotation)
    conditions = np.array([sharpest, *1000 ** (np.argsort(_uniform(seed, count - 1)) / (count - 2))])
    orders = np.array([np.argsort(_uniform(seed + 1000 * peak, dim)) for peak in range(count)])
    peaks = reach * (2 * _uniform(seed, count * dim).reshape(count, dim) - 1)
    peaks[0] *= 0.8
    return peaks[0], [rotation.T, rotation @ (peaks - peaks[0]).T, conditions ** (orders.T / (dim - 1) - 0.5)]


def _seed(number: int, instance: int) -> int:
    return {4: 3, 18: 17}.get(number, number) + 10_000 * instance


def _rotation(seed: int, dim: int) -> np.ndarray:
    """Gram-Schmidt, summed in the original's order: the rugged functions magnify QR's other rounding."""
    rows = _normal(seed, dim * dim).reshape(dim, dim)
    for done, row in enumerate(rows, 1):
        row /= np.sqrt(np.cumsum(row**2)[-1])
        rows[done:] -= np.cumsum(rows[done:] * row, axis=1)[:, -1:] * row
    return rows.T


def _normal(seed: int, count: int) -> np.ndarray:
    pairs = _uniform(seed, 2 * count).reshape(2, count).T.tolist()
    return np.array([math.sqrt(-2 * math.log(u)) * math.cos(2 * math.pi * v) for u, v in pairs])


def _uniform(seed: int, count: int) -> np.ndarray:
    """Park and Miller's generator, through a shuffle table of 32."""
    stream = [seed := 16807 * seed % _MODULUS for _ in range(40 + count)]
    table, last, drawn = stream[39:7:-1], stream[39], []
    for fresh in stream[40:]:
        slot = last // 67108865
        last, table[slot] = table[slot], fresh
        drawn.append(last)
    return np.array(drawn) / _MODULUS
