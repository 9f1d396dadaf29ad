"""The swarms that carry a velocity, each against a plain loop."""

import itertools

import numpy as np
import pytest

from jaxwolf.optimizers import swarms
from tests.optimizers.swarms.replay import ALL, EACH, WIDTH, N, better, close, ranked, replay
from tests.support import DIM, LOWER, UPPER, bowl, clip


@pytest.mark.parametrize(
    ("optimizer", "c1", "c2", "factor", "inertia", "vmax"),
    [
        (swarms.pso(N, c1=1.5, vmax=3, w_end=0.2), 1.5, 2, 1, lambda s: 0.9 - 0.7 * s, 3),
        (swarms.cfpso(N), 2.05, 2.05, 0.729, lambda s: 1, WIDTH / 2),
        (swarms.cfwpso(N), 2.05, 2.05, 0.729, lambda s: 0.9 - 0.5 * s, WIDTH / 2),
    ],
    ids=["pso", "cfpso", "cfwpso"],
)
def test_particle_swarms(optimizer, c1, c2, factor, inertia, vmax):
    steps = replay(optimizer)
    v, p, clamped = np.zeros(ALL), steps[0].x, False
    for step in steps:
        x, r1, r2 = step.x, step.uniform(ALL), step.uniform(ALL)
        for i in range(N):
            free = factor * (
                inertia(step.s0) * v[i] + c1 * r1[i] * (p[i] - x[i]) + c2 * r2[i] * (step.g - x[i])
            )
            v[i] = np.clip(free, -vmax, vmax)
            clamped |= any(v[i] != free)
        step.ends_at(clip(x + v), N)
        p = better(p, x + v)
    assert clamped


def test_bat():
    v = np.zeros(ALL)
    for step in replay(swarms.bat(N, loudness=0.7, pulse_rate=0.6)):
        q, pulse, z, loud = step.uniform(EACH), step.uniform(EACH), step.normal(ALL), step.uniform(N)
        x = step.x.copy()
        for i in range(N):
            v[i] += (2 * q[i] - 2) * (x[i] - step.g)
            u = clip(step.g + 0.001 * z[i] if pulse[i] > 0.6 else x[i] + v[i])
            assert step.after.best.f <= bowl(u) + 1e-12
            if bowl(u) <= step.f[i] and loud[i] < 0.7:
                x[i] = u
        step.ends_at(x, N)


def test_pio():
    v, guides = np.zeros(ALL), N
    for step in replay(swarms.pio(N, compass_share=0.4)):
        r = step.uniform(EACH)
        if step.t <= 2:
            v = v * np.exp(-0.2 * step.t) + r * (step.g - step.x)
            step.ends_at(clip(step.x + v), N)
        else:
            guides = int(np.ceil(guides / 2))
            best = ranked(step.x)[:guides]
            step.ends_at(step.x + r * (np.average(best, axis=0, weights=1 / bowl(best)) - step.x), N)


def test_kh():
    # Fast enough to cross the bounds, and long enough for the herd to close up.
    steps = replay(swarms.kh(N, induced=0.03, foraging=0.1), steps=60, seed=1)
    induced, foraging, p, food, seen = np.zeros(ALL), np.zeros(ALL), steps[0].x, None, set()
    for step in steps:
        x, f, g, s, w = step.x, step.f, step.g, step.s, 0.9 - 0.8 * step.s0
        centre = np.average(x, axis=0, weights=1 / f)
        food = centre if food is None or bowl(centre) <= bowl(food) else food
        g = min(g, food, key=bowl)
        r1, r2, r3, r4 = step.uniform(EACH), step.uniform(EACH), step.uniform(ALL), step.uniform(ALL)
        donor, r5, span, moved = step.integers(N, N), step.uniform(EACH), f.max() - bowl(g), []

        def pull(y, x, repels=False, span=span):
            gain = (bowl(x) - bowl(y)) / span
            return gain * (y - x) / np.linalg.norm(y - x) if gain > 0 or (repels and gain < 0) else 0

        for i in range(N):
            distance, k = np.linalg.norm(x - x[i], axis=1), (f[i] - bowl(g)) / span
            neighbours = [j for j in range(N) if j != i and distance[j] < distance.mean() / 5][:4]
            local = sum(pull(x[j], x[i], repels=True) for j in neighbours)
            induced[i] = w * induced[i] + 0.03 * (2 * (1 + r1[i] * s) * pull(g, x[i]) + local)
            foraging[i] = w * foraging[i] + 0.1 * (2 * (1 - s) * pull(food, x[i]) + pull(p[i], x[i]))
            diffusion = 0.005 * (1 - s) * np.floor(r2[i] + k) * (2 * r3[i] - 1)
            u = np.where(r4[i] < 0.8 + 0.2 * k, x[i], x[donor[i]])
            u = u + WIDTH.mean() / 2 * (induced[i] + foraging[i] + diffusion)
            seen |= {name for name, hit in (("neighbour", neighbours), ("bound", any(u != clip(u)))) if hit}
            u = np.where(u < LOWER, r5[i] * LOWER + (1 - r5[i]) * g, u)
            moved.append(np.where(u > UPPER, r5[i] * UPPER + (1 - r5[i]) * g, u))
        step.ends_at(moved, N + 1)
        p = better(p, np.array(moved))
    assert seen == {"neighbour", "bound"}


def test_dragonfly():
    seen = set()
    # Only early in a long run is the radius small enough for all three moves.
    runs = [replay(swarms.dragonfly(N), steps=20, seed=seed)[:6] for seed in range(4)]
    for step in itertools.chain(*runs):
        x, g, v, enemy = step.x, step.g, step.before.memory.velocity, step.before.memory.enemy.x[0]
        radius, w, c = WIDTH * (0.25 + 2 * step.s), 0.9 - 0.5 * step.s0, max(0.1 - 0.2 * step.s, 0)
        shared, own = [step.uniform() for _ in range(4)], [step.uniform(ALL) for _ in range(3)]
        flight, moved, velocity = step.levy(ALL), x.copy(), np.zeros(ALL)
        for i in range(N):
            near = [k for k in range(N) if all(abs(x[k] - x[i]) <= radius) and all(x[k] != x[i])]
            urges = [np.zeros(DIM), v[i], np.zeros(DIM)]
            if len(near) > 1:
                urges = [-(x[near] - x[i]).sum(0), v[near].mean(0), x[near].mean(0) - x[i]]
            if all(abs(g - x[i]) <= radius):
                seen.add("feeds")
                push = 2 * c * np.dot(shared[:3], urges) + 2 * shared[3] * (g - x[i])
                push += c * (enemy + x[i]) * all(abs(enemy - x[i]) <= radius)
            elif len(near) > 1:
                seen.add("swarms")
                push = sum(r[i] * urge for r, urge in zip(own, urges, strict=True))
            else:
                seen.add("alone")
                moved[i] += 0.01 * flight[i] * x[i]
                continue
            velocity[i] = np.clip(w * v[i] + push, -WIDTH / 10, WIDTH / 10)
        step.ends_at(moved := clip(moved + velocity), N)
        close(step.after.memory.velocity, velocity)
        inside = [y for y in moved if all(y > LOWER) and all(y < UPPER)]
        close(step.after.memory.enemy.x[0], max([enemy, *inside], key=bowl))
    assert seen == {"feeds", "swarms", "alone"}
