"""Search near the GWO paper's optical buffer, and draw the best cell and its bands. Needs the `report` extra.

The model is a reconstruction, so its scores are not comparable with the paper's.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Circle, Rectangle

import jaxwolf as jw
from jaxwolf.problems.optical import analyse

PAPERS_DESIGN = np.array([0.33235, 0.24952, 0.26837, 0.29498, 0.34992, 0.7437, 0.2014, 0.60073])


def draw_cell(axes, design):
    """Five periods of the guide, with one outlined. Light travels from left to right."""
    length, w_h, w_l = design[5:]
    edge = 7 * np.sqrt(3) / 2
    for x in range(-3, 4):
        for row, radius in enumerate([*design[:5], 0.3, 0.3], 1):
            for y in (row * edge / 7, -row * edge / 7):
                axes.add_patch(Circle((x + (row + 1) % 2 / 2, y), radius, facecolor="white"))
        for centre, size, width in ((x, length, w_l), (x + 0.5, 1 - length, w_h)):
            axes.add_patch(Rectangle((centre - size / 2, -width / 2), size, width, facecolor="white"))
    axes.add_patch(Rectangle((-0.5, -edge), 1, 2 * edge, fill=False, edgecolor="C1", linewidth=1.5))
    axes.set(xlim=(-2.5, 2.5), ylim=(-edge, edge), aspect="equal", facecolor="slategray")
    axes.set(xlabel="x / a", ylabel="y / a", title="Silicon (grey) and filling")


def draw_bands(axes, bands, resolution):
    axes.fill_between(bands.k, bands.k / 1.6, 1, color="0.92", label="above the light line")
    axes.plot(bands.k, bands.even, color="0.45", linewidth=1)[0].set_label("even")
    axes.plot(bands.k, bands.odd, "--", color="0.45", linewidth=1)[0].set_label("odd")
    axes.plot(bands.k, bands.even[:, 7], color="C0", linewidth=2.5, label="guided")
    axes.axhspan(*bands.window_frequencies, color="C1", alpha=0.2, linewidth=0)
    axes.plot(bands.window_k, bands.window_frequencies, "o", color="C1", label="window")
    axes.set(xlim=(0.25, 0.5), ylim=(0.17, 0.27), xlabel="k a / 2π", ylabel="ω a / 2πc")
    axes.set_title(f"NDBP {bands.ndbp:.3f} at resolution {resolution}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


# The defaults give a glimpse. A real search takes some 30 wolves and hundreds of steps.
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--wolves", type=int, default=6)
parser.add_argument("--steps", type=int, default=8)
parser.add_argument("--resolution", type=int, default=4)
args = parser.parse_args()

problem = jw.problems.get("optical_buffer", resolution=args.resolution)
# Few random designs are feasible, so the pack starts around the paper's.
pack = PAPERS_DESIGN + np.random.default_rng(0).normal(0, 0.005, (args.wolves, 8))
pack[0] = PAPERS_DESIGN
result = jw.solve(problem, jw.gwo(pop_size=args.wolves), max_steps=args.steps, x0=pack)
design = np.asarray(result.x)
bands = analyse(design, args.resolution)
group_index = np.ptp(bands.window_k) / np.ptp(bands.window_frequencies)
print(f"the paper's design scores {analyse(PAPERS_DESIGN, args.resolution).ndbp:.3f} in this model")
print(f"best of {result.num_evals} designs: NDBP {bands.ndbp:.3f}, mean group index {group_index:.1f}")
print("(R1, ..., R5, l, w_h, w_l) =", design.round(4))

figure, (cell, diagram) = plt.subplots(1, 2, figsize=(10, 5), width_ratios=(1, 2.4), layout="constrained")
draw_cell(cell, design)
draw_bands(diagram, bands, args.resolution)
figure.savefig("optical-buffer.png", dpi=100)
print("wrote optical-buffer.png")
