"""What each part of `wolfpack` adds, and what the five papers' ideas would add in its place.

    python -m benchmarks.quality.ablation [--budgets 1000 10000] [--instances 16 25] [--cec RUNS]
                                           [--only WORD...] [--dim 10] [--cache FILE]

On BBOB it prints the change in the score. On CEC 2014 F1-F22 it prints the share of the runs that end better
than with the unchanged optimizer, less the share that end worse. The variants share their seeds and one
compiled program. The default takes about 20 core-minutes.
"""

from unittest import mock

import jax
import jax.numpy as jnp
import numpy as np

import jaxwolf as jw
from benchmarks.quality import bbob
from benchmarks.quality import cec2014 as wolfpack_cec
from benchmarks.timing import print_table
from jaxwolf import operators
from jaxwolf.optimizers.portfolio import lines, matrix, plan

WITHOUT = {
    "No sweeps": plan.SWEEP,
    "No small restarts": plan.SMALL,
    "No large restarts": plan.LARGE,
    "No restarts from the best point": plan.REVISIT,
    "No polishing": plan.POLISH,
}
VARIANTS = [
    "Unchanged",
    *WITHOUT,
    "No DE",
    "No mirrored samples",
    "No giving up on hopeless searches",
    "Sweeps by dimension learning from random wolves",
    "Sweeps by Lévy flights",
    "Restarts at a quasi-opposite of the best point",
    "Restarts a Lévy flight from the best point",
]


class variant(jw.wolfpack):
    index: float = 0.0

    def named(self, start):
        (index,) = (index for index, name in enumerate(VARIANTS) if name.startswith(start))
        return self.index == index

    def update(self, state, problem, rng):
        mirrored = matrix.propose

        def propose(search, problem, rng, size):
            usual = mirrored(search, problem, rng, size)
            points, draws = mirrored(search, problem, rng, 2 * size)
            unpaired = points[:size], draws[:, :size]
            return jax.tree.map(lambda *both: jnp.where(self.named("No mirrored"), *both), unpaired, usual)

        hopeless = jnp.where(self.named("No giving up"), 0, matrix._HOPELESS)
        with mock.patch.multiple(matrix, propose=propose, _HOPELESS=hopeless):
            return super().update(state, problem, rng)

    def _pause(self, state, current):
        return jnp.where(self.named("No DE"), 1, super()._pause(state, current))

    def _choose(self, current, progress, pause):
        left_out = jnp.stack([self.named(name) for name in WITHOUT])
        left_out = jnp.zeros(len(current.spent), bool).at[jnp.array(list(WITHOUT.values()))].set(left_out)
        spent = jnp.where(left_out, 2**30, current.spent)
        due = plan.claims(current._replace(spent=spent), progress, pause)
        kinds = jnp.array(list(due), jnp.int32)
        return kinds[jnp.argmax(jnp.stack(list(due.values())) & ~left_out[kinds])]

    def _line_points(self, pool, best, age, problem, rng):
        points, (lower, upper) = super()._line_points(pool, best, age, problem, rng), problem.box
        along = (jnp.arange(problem.dim) == age // lines.batches_per_line(len(points)))[None]
        taught = jnp.where(along, rng.within(lower, upper, len(points)), best)
        flown = jnp.where(along, best + 0.05 * (upper - lower) * operators.levy(rng, points.shape), best)
        return jnp.select(
            [self.named("Sweeps by dim"), self.named("Sweeps by Lévy")], [taught, flown], points
        )

    def _restart_point(self, best, problem, rng):
        (lower, upper), usual, rng = problem.box, super()._restart_point(best, problem, rng), rng.fold_in(0)
        opposite = operators.quasi_opposite(rng, best[None], lower, upper)[0]
        flown = jnp.clip(best + 0.1 * (upper - lower) * operators.levy(rng, best.shape), lower, upper)
        return jnp.select(
            [self.named("Restarts at"), self.named("Restarts a Lévy")], [opposite, flown], usual
        )


def main():
    parser = bbob.parser(__doc__, [1000, 10_000], [16, 25])
    parser.add_argument("--cec", type=int, default=0, metavar="RUNS")
    parser.add_argument(
        "--only", nargs="+", default=[""], help="the variants with one of these in their names"
    )
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    instances = range(args.instances[0], args.instances[1] + 1)

    def measure(name):
        optimizer = variant(index=VARIANTS.index(name))
        scores = [
            bbob.scores(name, args.dim, each, instances, args.cache, optimizer) for each in args.budgets
        ]
        return scores, args.cec and wolfpack_cec.all_errors(name, args.dim, args.cec, args.cache, optimizer).T

    def rows():
        whole_scores, whole_errors = measure(VARIANTS[0])
        yield VARIANTS[0], *(f"{table.mean():.3f}" for table in whole_scores), *[""] * bool(args.cec)
        for name in (name for name in VARIANTS[1:] if any(word in name for word in args.only)):
            scores, errors = measure(name)
            changes = [table - whole for table, whole in zip(scores, whole_scores, strict=True)]
            if args.cec:
                changes.append(np.sign(whole_errors - errors) * (abs(whole_errors - errors) > 1e-8))
            yield name, *(f"{change.mean():+.3f} ± {bbob.standard_error(change):.3f}" for change in changes)

    columns = [f"BBOB, {each * args.dim:,}" for each in args.budgets] + ["CEC 2014"] * bool(args.cec)
    print_table([f"D = {args.dim}", *columns], rows())


if __name__ == "__main__":
    main()
