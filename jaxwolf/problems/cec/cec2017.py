"""The 29 functions of CEC 2017, under the numbers that they have in the organisers' program.

Reference:
    Awad, Ali, Suganthan, Liang and Qu (2016), Problem Definitions and Evaluation Criteria for the CEC 2017
    Special Session and Competition on Single Objective Real-Parameter Numerical Optimization.
"""

from jaxwolf.problems.cec.functions import composition, hybrid, simple

_HYBRIDS = [
    hybrid(1, "zakharov rosenbrock rastrigin", (2, 4, 4)),
    hybrid(2, "elliptic schwefel cigar", (3, 3, 4)),
    hybrid(3, "cigar rosenbrock lunacek", (3, 3, 4)),
    hybrid(4, "elliptic ackley schaffer_f7 rastrigin", (2, 2, 2, 4)),
    hybrid(5, "cigar hgbat rastrigin rosenbrock", (2, 2, 3, 3)),
    hybrid(6, "scaffer hgbat rosenbrock schwefel", (2, 2, 3, 3)),
    hybrid(7, "katsuura ackley grierosen schwefel rastrigin", (1, 2, 2, 2, 3)),
    hybrid(8, "elliptic ackley rastrigin hgbat discus", (2, 2, 2, 2, 2)),
    hybrid(9, "cigar rastrigin grierosen weierstrass scaffer", (2, 2, 2, 2, 2)),
    hybrid(10, "hgbat katsuura ackley rastrigin schwefel schaffer_f7", (1, 1, 2, 2, 2, 2)),
]
_RISING = (10, 20, 30, 40, 50, 60)

FUNCTIONS = [
    *simple("cigar"),
    None,  # The organisers withdrew F2.
    *simple("zakharov rosenbrock rastrigin schaffer_f7* lunacek rastrigin displaced_levy schwefel"),
    *_HYBRIDS,
    composition(1, "rosenbrock elliptic rastrigin", _RISING[:3], (1, 1e-6, 1)),
    composition(2, "rastrigin griewank schwefel", _RISING[:3], (1, 10, 1)),
    composition(3, "rosenbrock ackley schwefel rastrigin", _RISING[:4], (1, 10, 1, 1)),
    composition(4, "ackley elliptic griewank rastrigin", _RISING[:4], (10, 1e-6, 10, 1)),
    composition(5, "rastrigin happycat ackley discus rosenbrock", _RISING[:5], (10, 1, 10, 1e-6, 1)),
    composition(
        6, "scaffer schwefel griewank rosenbrock rastrigin", (10, 20, 20, 30, 40), (5e-4, 1, 10, 1, 10)
    ),
    composition(
        7, "hgbat rastrigin schwefel cigar elliptic scaffer", _RISING, (10, 10, 2.5, 1e-26, 1e-6, 5e-4)
    ),
    composition(8, "ackley griewank discus rosenbrock happycat scaffer", _RISING, (10, 10, 1e-6, 1, 1, 5e-4)),
    composition(9, _HYBRIDS[4:7], (10, 30, 50), (1, 1, 1)),
    composition(10, [_HYBRIDS[4], *_HYBRIDS[7:9]], (10, 30, 50), (1, 1, 1)),
]
