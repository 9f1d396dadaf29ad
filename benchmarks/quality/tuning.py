"""The default, Optuna's TPE and random search, tuning scikit-learn models on one budget.

A cell is the mean over the seeds of the best cross-validated error, with its standard error.
"""

import argparse
import warnings

import numpy as np
import optuna
from sklearn import datasets
from sklearn.decomposition import PCA
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeRegressor

import jaxwolf as jw
from benchmarks.timing import print_table

MACHINE = {
    "scaler": jw.Choice(["none", "range", "standard"]),
    "components": jw.Integer(1, 10),
    "kernel": jw.Choice(["rbf", "poly", "sigmoid"]),
    "C": jw.Real(1e-3, 1e3, log=True),
    "gamma": jw.Real(1e-5, 1.0, log=True),
}
TREE = {
    "splitter": jw.Choice(["best", "random"]),
    "max_depth": jw.Integer(1, 12),
    "min_samples_leaf": jw.Integer(1, 100, log=True),
    "max_features": jw.Real(0.1, 1.0),
    "ccp_alpha": jw.Real(1e-2, 1e3, log=True),
}


def machine(kind):
    def build(scaler, components, **options):
        scalers = {"none": None, "range": MinMaxScaler(), "standard": StandardScaler()}
        return make_pipeline(scalers[scaler], PCA(components), kind(**options, max_iter=2000))

    return build


def tree(**options):
    return DecisionTreeRegressor(**options, random_state=0)


TASKS = {
    "SVC, breast cancer": (machine(SVC), MACHINE, datasets.load_breast_cancer),
    "SVR, diabetes": (machine(SVR), MACHINE, datasets.load_diabetes),
    "tree, diabetes": (tree, TREE, datasets.load_diabetes),
}


def with_jaxwolf(error, space, evals, seed):
    return jw.minimize(error, space, max_evals=evals, seed=seed).fun


def with_optuna(sampler):
    def suggest(trial, name, variable):
        if isinstance(variable, jw.Choice):
            return trial.suggest_categorical(name, variable.options)
        method = trial.suggest_int if isinstance(variable, jw.Integer) else trial.suggest_float
        return method(name, variable.lower, variable.upper, log=variable.log)

    def search(error, space, evals, seed):
        study = optuna.create_study(sampler=sampler(seed=seed))
        study.optimize(
            lambda trial: error({name: suggest(trial, name, space[name]) for name in space}), evals
        )
        return study.best_value

    return search


SEARCHES = {
    "wolfpack": with_jaxwolf,
    "TPE": with_optuna(optuna.samplers.TPESampler),
    "Random": with_optuna(optuna.samplers.RandomSampler),
}


def row(task, evals, runs, searches):
    build, space, load = TASKS[task]
    X, y = load(return_X_y=True)

    def error(settings):
        return 1 - cross_val_score(build(**settings), X, y, cv=3).mean()

    found = [[SEARCHES[name](error, space, evals, seed) for seed in range(runs)] for name in searches]
    return task, evals, *(f"{np.mean(each):.4f} ± {np.std(each, ddof=1) / runs**0.5:.4f}" for each in found)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("searches", nargs="*", default=list(SEARCHES))
    parser.add_argument("--evals", type=int, nargs="+", default=[30, 100])
    parser.add_argument("--runs", type=int, default=8)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    rows = (row(task, evals, args.runs, args.searches) for task in TASKS for evals in args.evals)
    print_table(["Task", "Evaluations", *args.searches], rows)
