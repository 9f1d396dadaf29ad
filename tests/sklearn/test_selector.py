import itertools

import jax
import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_diabetes, load_wine
from sklearn.decomposition import PCA
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GroupKFold, ShuffleSplit, cross_val_score
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import jaxwolf as jw
from jaxwolf.sklearn import FeatureSelector, selection_problem

RNG = np.random.default_rng(0)
X = RNG.normal(size=(60, 12))
Y = X[:, 1] - 2 * X[:, 3]
ONE_SPLIT = [(np.arange(40), np.arange(40, 60))]


def test_scikit_learns_checks():
    check_estimator(FeatureSelector(), on_skip=None)


@pytest.mark.parametrize(
    ("load", "model", "cv"),
    [
        (load_breast_cancer, KNeighborsClassifier(), 5),
        (load_wine, KNeighborsClassifier(4), ShuffleSplit(3, test_size=0.4, train_size=0.5, random_state=0)),
        (load_diabetes, KNeighborsRegressor(), GroupKFold(3)),
    ],
)
def test_the_neighbours_agree_with_scikit_learns(load, model, cv):
    X, y = load(return_X_y=True)
    X = X + 1e-4 * RNG.normal(size=X.shape)  # Equal distances may be ranked either way.
    groups = np.arange(len(y)) % 7 if isinstance(cv, GroupKFold) else None
    problem = selection_problem(X, y, cv=cv, groups=groups, n_neighbors=model.n_neighbors)
    masks = np.vstack([RNG.random((4, X.shape[1])) < 0.5, np.zeros(X.shape[1], bool)])
    expected = [
        0.99 * (1 - cross_val_score(model, X[:, mask], y, cv=cv, groups=groups).mean()) + 0.01 * mask.mean()
        for mask in masks[:-1]
    ]
    np.testing.assert_allclose(jax.jit(jax.vmap(problem))(masks), [*expected, np.inf], rtol=1e-9)


def test_a_huge_or_constant_column_leaves_the_other_subsets_alone():
    scaled, mask = X[:, :4] * [1e10, 1e-20, 0, 1e-20], np.array([False, True, True, True])
    expected = 1 - cross_val_score(KNeighborsRegressor(), X[:, [1, 3]], Y).mean()
    assert jax.jit(selection_problem(scaled, Y, size_weight=0))(mask) == pytest.approx(expected)


def test_few_features_are_searched_in_full():
    labels = np.where(Y > 0, "yes", "no")
    selector = FeatureSelector(size_weight=0).fit(X[:, :4], labels)
    subsets = [list(each) for size in range(1, 5) for each in itertools.combinations(range(4), size)]
    best = max(cross_val_score(KNeighborsClassifier(), X[:, each], labels).mean() for each in subsets)
    assert selector.score_ == pytest.approx(best) and selector.n_subsets_ == 15


def test_a_pipeline_keeps_the_names_and_no_subset_is_fitted_twice():
    frame = pytest.importorskip("pandas").DataFrame(X, columns=list("abcdefghijkl"))
    fitted = []

    class Spy(LinearRegression):
        def fit(self, X, y):
            fitted.append(X[0].tobytes())
            return super().fit(X, y)

    selector = FeatureSelector(Spy(), cv=ONE_SPLIT, optimizer=jw.bgwo2(10), max_evals=400, random_state=0)
    pipeline = make_pipeline(StandardScaler(), selector, Ridge(1e-6)).set_output(transform="pandas")
    assert pipeline.fit(frame, Y).score(frame, Y) == pytest.approx(1)
    assert list(pipeline[:-1].transform(frame).columns) == ["b", "d"]
    assert len(set(fitted)) == len(fitted) == selector.n_subsets_ < 400


def test_subsets_that_fail_rank_last_and_a_broken_estimator_says_why():
    with pytest.warns(FitFailedWarning, match="4 of 15"):
        selector = FeatureSelector(make_pipeline(PCA(2), Ridge()), cv=ONE_SPLIT).fit(X[:, :4], Y)
    assert selector.get_support(indices=True).tolist() == [1, 3]
    with pytest.raises(ValueError, match="alpha"):
        FeatureSelector(Ridge(-1)).fit(X[:, :2], Y)


@pytest.mark.parametrize(
    "option", [{"size_weight": 1}, {"n_neighbors": 49}, {"max_evals": 0}, {"cv": []}, {"optimizer": "gwoo"}]
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        FeatureSelector(**option).fit(X, Y)


def test_memory_is_bounded_on_20000_rows():
    problem = selection_problem(RNG.normal(size=(20_000, 30)), np.arange(20_000) % 2)
    scores = jax.jit(lambda problem, masks: jax.vmap(problem)(masks)).lower(problem, np.ones((30, 30), bool))
    assert scores.compile().memory_analysis().temp_size_in_bytes < 200e6  # All distances would take 96 GB.
