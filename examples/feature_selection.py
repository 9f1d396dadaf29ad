"""Select features of the breast-cancer data, and judge the selection on rows that the search never saw."""

import argparse

import numpy as np
from sklearn.datasets import load_breast_cancer
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from jaxwolf.sklearn import FeatureSelector

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--splits", type=int, default=1, help="random splits to average over")
parser.add_argument("--max-evals", type=int, default=300)
args = parser.parse_args()

X, y = load_breast_cancer(return_X_y=True)
selectors = {
    "all features": "passthrough",
    "SequentialFeatureSelector": SequentialFeatureSelector(KNeighborsClassifier(), tol=1e-3),
    "FeatureSelector": FeatureSelector(max_evals=args.max_evals, random_state=0),
}
for name, selector in selectors.items():
    rows = []
    for seed in range(args.splits):
        X_seen, X_unseen, y_seen, y_unseen = train_test_split(
            X, y, test_size=1 / 3, stratify=y, random_state=seed
        )
        model = make_pipeline(StandardScaler(), selector, KNeighborsClassifier()).fit(X_seen, y_seen)
        searched = getattr(selector, "score_", np.nan)
        rows.append([model[-1].n_features_in_, model.score(X_unseen, y_unseen), searched])
    features, unseen, searched = np.mean(rows, axis=0)
    note = "" if np.isnan(searched) else f" ({searched:.1%} on the rows searched)"
    print(f"{name:26} {features:4.1f} features, {unseen:.1%} on unseen rows{note}")
