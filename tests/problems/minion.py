"""minionpy's CEC functions, in a process of their own.

Under Python 3.14, importing it changes the exceptions that other extensions raise, which breaks Matplotlib.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np

_process = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def _values(name, points):
    import minionpy

    suite, number = name.upper().split("/F")
    return getattr(minionpy, f"{suite}Functions")(int(number), len(points[0]))(points)


def oracle(name, points):
    return np.array(_process.submit(_values, name, points.tolist()).result())
