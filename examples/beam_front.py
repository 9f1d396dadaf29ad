"""Trade a welded beam's cost against its deflection, and draw the front. Needs the `report` extra."""

import jaxwolf as jw

result = jw.solve(jw.problems.get("welded_beam_deflection"), max_evals=25_000)
x, (cost, deflection) = jw.compromise(result)
print(f"weld {x[0]:.3f} x {x[1]:.3f} in, bar {x[2]:.3f} x {x[3]:.3f} in")
print(f"costs {cost:.2f} and bends by {deflection:.5f} in")

figure = jw.plot_front(result)
axes = figure.axes[0]
axes.annotate(
    "the compromise",
    (cost, deflection),
    (40, 40),
    textcoords="offset points",
    arrowprops={"arrowstyle": "->"},
)
axes.set(xlabel="cost", ylabel="deflection (inches)")
figure.savefig("beam-front.png", dpi=110)
print("wrote beam-front.png")
