"""Feature selection for scikit-learn. It needs the extra `sklearn`."""

import importlib.util

if importlib.util.find_spec("sklearn") is None:
    raise ImportError('jaxwolf.sklearn needs scikit-learn: pip install "jaxwolf[sklearn]"', name="sklearn")

from jaxwolf.sklearn.objective import selection_problem
from jaxwolf.sklearn.selector import FeatureSelector

__all__ = ["FeatureSelector", "selection_problem"]
