"""The searches in `searches_v1.npz`, which this script wrote under the first release (commit 571dfaf)."""

import jax.numpy as jnp
import numpy as np

import jaxwolf as jw

BUDGET = 600
# For each: the optimizer, whether it is constrained, and the batches told before the snapshot.
SEARCHES = {
    "wolfpack": ("wolfpack", False, 9),
    "wolfpack, constrained": ("wolfpack", True, 9),
    "wolfpack, at the start": ("wolfpack", False, 0),
    "de": (jw.de(pop_size=10), False, 1),
    "igwo, within a step": (jw.igwo(pop_size=10), True, 3),
}


def bowl(x):
    return ((x - 0.9) ** 2).sum(-1)


def begin(name, **options):
    optimizer, constrained, _ = SEARCHES[name]
    settings = {"dim": 3, "integer": [False, False, constrained], "constrained": constrained}
    return jw.AskTell(-1, 1, optimizer, max_evals=BUDGET, **settings, **options)


def tell(name, search):
    x = search.ask()
    search.tell(bowl(x), x[:, :2] - 0.5 if SEARCHES[name][1] else None)
    return len(x)


def transformation():
    return jw.as_optax("wolfpack", -1, 1, max_steps=40)


if __name__ == "__main__":
    saved = {}
    for name, (*_, batches) in SEARCHES.items():
        search = begin(name)
        spent = sum(tell(name, search) for _ in range(batches))
        saved[name] = {"snapshot": search.snapshot(), "asked": search.ask(), "spent": np.int32(spent)}
    params = jnp.zeros(3)
    saved["optax"] = transformation().update(None, transformation().init(params), params, value_fn=bowl)[1]
    jw.save_state("searches_v1.npz", saved)
