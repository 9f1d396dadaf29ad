"""Tune a support vector machine over a space of choices, integers and log-scaled reals."""

from sklearn.datasets import load_wine
from sklearn.decomposition import PCA
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler
from sklearn.svm import SVC

import jaxwolf as jw

space = {
    "scaler": jw.Choice([MinMaxScaler(), RobustScaler(), StandardScaler()]),
    "components": jw.Integer(1, 13),
    "kernel": jw.Choice(["rbf", "poly", "sigmoid"]),
    "C": jw.Real(1e-3, 1e3, log=True),
    "gamma": jw.Real(1e-5, 1.0, log=True),
}
X, X_unseen, y, y_unseen = train_test_split(*load_wine(return_X_y=True), random_state=0)


def model(scaler, components, **options):
    return make_pipeline(scaler, PCA(components), SVC(**options))


def accuracy(settings):
    return cross_val_score(model(**settings), X, y, cv=3).mean()


result = jw.minimize(accuracy, space, maximize=True, max_evals=60)
unseen = model(**result.x).fit(X, y).score(X_unseen, y_unseen)
print(result.x)
print(f"cross-validated: {result.fun:.1%}; on unseen rows: {unseen:.1%}")
