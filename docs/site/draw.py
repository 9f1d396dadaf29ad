"""Redraw the manual's pictures, and refresh the ```output blocks of its pages.

    python -m docs.site.draw [NAME ...]

A name is that of a page or an example, without its ending, or `pack`. The benchmarks draw their own pictures.
"""

import contextlib
import io
import runpy
import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

import jax
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.animation import FuncAnimation, PillowWriter

import jaxwolf as jw
from docs.site import pages

IMAGES = pages.ROOT / "docs" / "images"


def refresh(page):
    """Run a page, and put in each output block what the block before it printed."""
    printed, outputs, last = io.StringIO(), [], ""
    with contextlib.redirect_stdout(printed):
        for block in pages.run_blocks(page):
            outputs.append(f"```output\n{last.strip(chr(10))}\n```" if block[1] == "output" else block[0])
            last = printed.getvalue()
            printed.seek(printed.truncate(0))
    page.write_text(pages.BLOCK.sub(lambda _: outputs.pop(0), pages.read(page)), encoding="utf-8")


def run_example(script):
    with mock.patch.object(sys, "argv", [str(script)]):
        runpy.run_path(str(script), run_name="__main__")


def animate_pack(steps=40):
    """Grey wolves on the Ackley function, with its optimum off the centre."""
    problem = jw.problems.get("ackley", dim=2, shift=0.03).replace(
        lower=np.full(2, -5.0), upper=np.full(2, 5.0)
    )
    history = jw.solve(
        problem, jw.gwo(), max_steps=steps, history=lambda s: (s.positions, s.memory.x)
    ).history
    packs, leaders = map(np.asarray, history.extra)
    axis = np.linspace(-5, 5, 201)
    ground = jax.jit(jax.vmap(jax.vmap(problem)))(np.stack(np.meshgrid(axis, axis), axis=-1))

    figure, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.1), layout="constrained")
    left.contourf(axis, axis, ground, 12, cmap="Blues")
    (wolves,) = left.plot(*packs[0].T, "o", color="0.15", mec="white", mew=0.6, ms=6, label="wolves")
    (best,) = left.plot(*leaders[0].T, "*", color="orange", mec="black", mew=0.5, ms=12, label="leaders")
    left.set(xticks=[], yticks=[], xlim=(-5, 5), ylim=(-5, 5), title="The pack, on Ackley's function")
    left.legend(loc="lower left")
    right.semilogy(history.fun, color="0.85")
    (curve,) = right.semilogy(history.fun, "C0")
    right.set(xlabel="step", title="Best value so far")
    right.spines[["top", "right"]].set_visible(False)

    def show(step):
        wolves.set_data(*packs[step].T)
        best.set_data(*leaders[step].T)
        curve.set_data(np.arange(step + 1), history.fun[: step + 1])

    frames = [0, 0, *range(steps + 1), *[steps] * 6]
    FuncAnimation(figure, show, frames).save("pack.gif", PillowWriter(fps=6), dpi=100)


def main(names):
    jobs = {page.stem: (refresh, page) for page in pages.PAGES if is_drawn(page)}
    jobs |= {script.stem: (run_example, script) for script in pages.EXAMPLES if is_drawn(script)}
    jobs["pack"] = (animate_pack,)
    shown = "".join(map(pages.read, pages.PAGES))
    for name in names or jobs:
        job, *arguments = jobs[name]
        # Each starts in JAX's default precision, as a reader's script does.
        jax.config.update("jax_enable_x64", False)
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            job(*arguments)
            for picture in Path().iterdir():
                if picture.is_file() and f"images/{picture.name})" in shown:
                    print("drew", shutil.copy(picture, IMAGES))


def is_drawn(source):
    return any(sign in pages.read(source) for sign in ("\n```output\n", "savefig("))


if __name__ == "__main__":
    plt.switch_backend("agg")
    main(sys.argv[1:])
