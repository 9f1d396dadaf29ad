"""The error for a missing `report` extra."""

import contextlib
from collections.abc import Iterator


@contextlib.contextmanager
def needs_extra() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ImportError(
            f'plots, HTML, workbooks and fronts need {error.name}: pip install "jaxwolf[report]"'
        ) from None
