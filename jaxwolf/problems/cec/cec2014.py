"""The 30 functions of CEC 2014.

Reference:
    Liang, Qu and Suganthan (2013), Technical Report 201311.
"""

from jaxwolf.problems.cec.functions import composition, hybrid, simple

_HYBRIDS = [
    hybrid(1, "schwefel rastrigin elliptic", (3, 3, 4)),
    hybrid(2, "cigar hgbat rastrigin", (3, 3, 4)),
    hybrid(3, "griewank weierstrass rosenbrock scaffer", (2, 2, 3, 3)),
    hybrid(4, "hgbat discus grierosen rastrigin", (2, 2, 3, 3)),
    hybrid(5, "scaffer hgbat rosenbrock schwefel elliptic", (1, 2, 2, 2, 3)),
    hybrid(6, "katsuura happycat grierosen schwefel ackley", (1, 2, 2, 2, 3)),
]
_RISING = (10, 20, 30, 40, 50)

FUNCTIONS = [
    *simple("elliptic cigar discus rosenbrock ackley weierstrass griewank rastrigin* rastrigin"),
    *simple("schwefel* schwefel katsuura happycat hgbat grierosen scaffer"),
    *_HYBRIDS,
    composition(1, "rosenbrock elliptic cigar discus elliptic*", _RISING, (1, 1e-6, 1e-26, 1e-6, 1e-6)),
    composition(2, "schwefel* rastrigin hgbat", (20, 20, 20), (1, 1, 1)),
    composition(3, "schwefel rastrigin elliptic", (10, 30, 50), (0.25, 1, 1e-7)),
    composition(4, "schwefel happycat elliptic weierstrass griewank", (10,) * 5, (0.25, 1, 1e-7, 2.5, 10)),
    composition(
        5, "hgbat rastrigin schwefel weierstrass elliptic", (10, 10, 10, 20, 20), (10, 10, 2.5, 25, 1e-6)
    ),
    composition(6, "grierosen happycat schwefel scaffer elliptic", _RISING, (2.5, 10, 2.5, 5e-4, 1e-6)),
    composition(7, _HYBRIDS[:3], (10, 30, 50), (1, 1, 1)),
    composition(8, _HYBRIDS[3:], (10, 30, 50), (1, 1, 1)),
]
