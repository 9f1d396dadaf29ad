"""Recover the damping and stiffness of a pendulum from its swing, with a SciPy simulation on two workers."""

import numpy as np
from scipy.integrate import odeint

import jaxwolf as jw

TIMES = np.linspace(0, 6, 30)


def swing(damping, stiffness):
    def motion(y, _):
        return y[1], -damping * y[1] - stiffness * np.sin(y[0])

    return odeint(motion, [2.0, 0.0], TIMES, rtol=1e-5, atol=1e-5)[:, 0]


def misfit(x, measured):
    return np.mean((swing(*x) - measured) ** 2)


# Each worker imports this file, so the search must not start on import.
if __name__ == "__main__":
    measured = swing(0.4, 6.0)
    result = jw.minimize(
        misfit, [(0, 2), (1, 20)], args=(measured,), optimizer="cmaes", max_evals=450, workers=2
    )
    print(f"damping {result.x[0]:.3f} and stiffness {result.x[1]:.3f} from {result.nfev} simulations")
    np.testing.assert_allclose(result.x, [0.4, 6.0], rtol=0.05)
