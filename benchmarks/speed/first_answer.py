"""Time whole scripts that minimise 5-D Rosenbrock in 5,000 evaluations, the first time and from then on.

python -m benchmarks.speed.first_answer [--repeats 5]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.timing import machine, print_table

ROSENBROCK = "def rosen(x):\n    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()\n"
SCRIPTS = {
    "SciPy's DE": """
from scipy.optimize import differential_evolution
differential_evolution(rosen, [(-5, 5)] * 5, maxiter=5000 // 75 - 1, tol=0, polish=False, seed=0)
""",
    "`minimize`": "import jaxwolf as jw\njw.minimize(rosen, [(-5, 5)] * 5, max_evals=5000)",
    "`solve`": "import jaxwolf as jw\nfloat(jw.solve(jw.Problem(rosen, -5, 5, dim=5), max_evals=5000).fun)",
}


def seconds(script, cache):
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", ROSENBROCK + script], env=os.environ | {"JAXWOLF_CACHE": cache}, check=True
    )
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    times = {name: [] for name in SCRIPTS}
    for _ in range(parser.parse_args().repeats):
        for name, script in SCRIPTS.items():
            with tempfile.TemporaryDirectory() as cache:
                times[name].append([seconds(script, cache), seconds(script, cache)])
    medians = {name: list(map(statistics.median, zip(*pairs, strict=True))) for name, pairs in times.items()}
    scipy = statistics.mean(medians["SciPy's DE"])
    print(machine(), "\n")
    rows = (
        [name, *(f"{each:.2f} s ({each / scipy:.1f}x)" for each in pair)] for name, pair in medians.items()
    )
    print_table(["Script", "First time", "From then on"], rows)


if __name__ == "__main__":
    main()
