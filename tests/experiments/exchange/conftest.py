import shutil

import pytest

import jaxwolf as jw
from tests.experiments.toys import BUDGET, walk


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    jw.sweep(walk(), "bbob/F1-F2(dim=3)", 3, out=folder, **BUDGET)
    return folder


@pytest.fixture
def folder(swept, tmp_path):
    """Three runs of `walk` on `bbob/F1` and `bbob/F2`, whose optima are 79.48 and -209.88."""
    return shutil.copytree(swept, tmp_path / "results")
