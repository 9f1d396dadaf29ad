"""The values of a space as Python code receives them. Compiled programs know a `Choice` only by its index."""

import numbers
from typing import Any

import jax
import numpy as np

from jaxwolf.core.space.bounds import has_variables, named_variables
from jaxwolf.core.space.discrete import Choice
from jaxwolf.core.space.space import Space


class Options:
    """The options of each `Choice` in some bounds.

    Attributes:
        indexed: The bounds, with indices in the place of options.
        lists: The options, by the number of their variable.
    """

    def __init__(self, bounds: Any) -> None:
        self.indexed, self.lists = bounds, {}
        if has_variables(bounds):
            variables = []
            for number, context in enumerate(named_variables(bounds)):
                with context as variable:
                    if isinstance(variable, Choice):
                        self.lists[number] = variable.listed()
                        variable = Choice(len(self.lists[number]), variable.ordered)
                    variables.append(variable)
            self.indexed = jax.tree.unflatten(jax.tree.structure(bounds), variables)
        self._tables = {number: _table(options) for number, options in self.lists.items()}

    def shown(self, space: Space, indexed: Any) -> Any:
        """A decoded value, or a stack of them, with options for its indices and Python's own scalars."""
        if space.is_box:
            return indexed

        def show(number: int, leaf: Any) -> Any:
            if np.ndim(leaf) == 0:
                return self.lists[number][int(leaf)] if number in self.lists else leaf.item()
            return self._tables[number][leaf] if number in self.lists else np.array(leaf)

        return space.treedef.unflatten(map(show, range(len(space.variables)), jax.tree.leaves(indexed)))

    def stacked(self, space: Space, points: np.ndarray) -> Any:
        """The values of flat points, along a leading axis. They are copies, which a function may write to."""
        return self.shown(space, space.decode(points.copy()))

    def each(self, space: Space, points: np.ndarray) -> list[Any]:
        """The value of each flat point."""
        if space.is_box:
            return list(points.copy())
        leaves = jax.tree.leaves(space.decode(points))
        return [self.shown(space, list(row)) for row in zip(*leaves, strict=True)]

    def with_indices(self, space: Space, x0: Any) -> Any:
        """A user's starting value or values, with indices in the place of options."""
        if x0 is None or not self.lists:
            return x0

        def index(path: str, options: list[Any], given: Any, several: bool = True) -> Any:
            for place, option in enumerate(options):
                if option is given or _equal(option, given):
                    return place
            if several and isinstance(given, list | tuple | np.ndarray):
                return [index(path, options, each, False) for each in given]
            raise ValueError(f"x0{path} = {given!r} is not one of {options!r:.200}")

        return space.treedef.unflatten(
            index(path, self.lists[number], leaf) if number in self.lists else leaf
            for number, (path, leaf) in enumerate(space.leaves("x0", x0, several=True))
        )


def _table(options: list[Any]) -> np.ndarray:
    """The options as an array, which holds objects unless they are numbers or arrays of one kind."""
    plain = all(isinstance(option, numbers.Real | np.ndarray) for option in options)
    if plain and len({(type(option), np.shape(option)) for option in options}) == 1:
        return np.array(options)
    return np.fromiter(options, object, len(options))


def _equal(option: Any, given: Any) -> bool:
    try:
        return np.array_equal(option, given) if hasattr(option, "shape") else (option == given) in (True,)
    except ValueError:
        return False
