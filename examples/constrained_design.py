"""Two constrained designs: the built-in spring, and a shelf of your own with a whole number of brackets."""

import jax.numpy as jnp
import numpy as np

import jaxwolf as jw

spring = jw.problems.get("spring")
result = jw.solve(spring, jw.dlgwo(), max_evals=20_000, runs=8)
best = np.argmin(np.where(result.success, result.fun, np.inf))
wire, coil, turns = result.x[best]
print(f"spring: {result.success.sum()} of 8 runs feasible, best {result.fun[best]:.6f}")
print(f"  best known {spring.optimum:.6f}; wire {wire:.4f}, coil {coil:.4f}, {turns:.2f} turns")


def cost(shelf):
    """Timber by volume, for a length of 2.4 m, and brackets by the piece."""
    return 1500 * 2.4 * shelf["depth"] * shelf["thickness"] + 4 * shelf["brackets"]


def limits(shelf):
    """Each entry must be at most 0: sag within 2 mm under 600 N/m, and room for 28 cm books."""
    span = 2.4 / (shelf["brackets"] - 1)
    stiffness = 9e9 * shelf["depth"] * shelf["thickness"] ** 3 / 12
    sag = 5 * 600 * span**4 / (384 * stiffness)
    return jnp.array([sag / 0.002 - 1, 1 - shelf["depth"] / 0.28])


shelf = jw.Problem(
    cost,
    lower={"depth": 0.2, "thickness": 0.008, "brackets": 2},
    upper={"depth": 0.5, "thickness": 0.05, "brackets": 10},
    constraints=limits,
    integer={"depth": False, "thickness": False, "brackets": True},
)
result = jw.solve(shelf, jw.dlgwo(), max_evals=20_000)
x = result.x
print(f"shelf: cost {result.fun:.2f}, violation {result.violation:g}")
print(f"  {1e3 * x['depth']:.0f} x {1e3 * x['thickness']:.1f} mm on {x['brackets']:.0f} brackets")
