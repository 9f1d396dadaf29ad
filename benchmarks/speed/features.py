"""The time to score one subset of the breast-cancer data, and the memory that 20,000 rows take."""

import argparse
import resource
import time

import numpy as np
from sklearn.datasets import load_breast_cancer, make_classification
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale

from benchmarks.timing import machine, print_table
from jaxwolf.sklearn import FeatureSelector


def row(label, estimator, max_evals):
    X, y = load_breast_cancer(return_X_y=True)
    selector = FeatureSelector(estimator, optimizer="bgwo2", max_evals=max_evals, random_state=0)
    selector.fit(scale(X), y)
    start = np.array([time.perf_counter(), time.process_time()])
    selector.fit(scale(X), y)
    seconds = np.array([time.perf_counter(), time.process_time()]) - start
    return label, *(f"{1e3 * each / selector.n_subsets_:.2f}" for each in seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-evals", type=int, default=300)
    parser.add_argument("--rows", type=int, default=20_000)
    args = parser.parse_args()
    print(machine())
    estimators = {"jaxwolf": None, "scikit-learn": KNeighborsClassifier()}
    print_table(
        ["5-NN, 5 folds", "ms a subset", "CPU ms"],
        (row(*each, args.max_evals) for each in estimators.items()),
    )
    FeatureSelector(optimizer="bgwo2", max_evals=30).fit(*make_classification(args.rows, 30, random_state=0))
    print(
        f"Peak memory with {args.rows:,} rows: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB"
    )
