"""The 12 functions of CEC 2022.

Reference:
    Kumar, Price, Mohamed, Hadi and Suganthan (2021), Problem Definitions and Evaluation Criteria for the
    CEC 2022 Special Session and Competition on Single Objective Bound Constrained Numerical Optimization.
"""

from jaxwolf.problems.cec.functions import composition, hybrid, simple

OPTIMA = (300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700)

FUNCTIONS = [
    *simple("zakharov rosenbrock schaffer_f7* rastrigin levy"),
    hybrid(1, "cigar hgbat rastrigin", (4, 4, 2)),
    hybrid(2, "hgbat katsuura ackley rastrigin schwefel schaffer_f7", (1, 2, 2, 2, 1, 2)),
    hybrid(3, "katsuura happycat grierosen schwefel ackley", (3, 2, 2, 1, 2)),
    composition(
        1,
        "rosenbrock elliptic cigar discus elliptic*",
        widths=(10, 20, 30, 40, 50),
        heights=(1, 1e-6, 1e-26, 1e-6, 1e-6),
        floors=(0, 200, 300, 100, 400),
    ),
    composition(2, "schwefel* rastrigin hgbat", widths=(20, 10, 10), heights=(1, 1, 1), floors=(0, 200, 100)),
    composition(
        3,
        "scaffer schwefel griewank rosenbrock rastrigin",
        widths=(20, 20, 30, 30, 20),
        heights=(5e-4, 1, 10, 1, 10),
        floors=(0, 200, 300, 400, 200),
    ),
    composition(
        4,
        "hgbat rastrigin schwefel cigar elliptic scaffer",
        widths=(10, 20, 30, 40, 50, 60),
        heights=(10, 10, 2.5, 1e-26, 1e-6, 5e-4),
        floors=(0, 300, 500, 100, 400, 200),
    ),
]
