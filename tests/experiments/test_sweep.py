import csv
import dataclasses
import re
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.engine.scheduling import plan, program
from jaxwolf.experiments.execution import progress
from jaxwolf.experiments.storage.results import spreadsheet_text
from tests.experiments.toys import ARRAYS, BUDGET, assert_same, bowl, squares, walk


@pytest.fixture
def compilations(monkeypatch):
    """The optimizer of each program that is traced."""
    traced, original = [], program.run_block
    monkeypatch.setattr(
        program, "run_block", lambda job, *rest: traced.append(job.optimizer.name) or original(job, *rest)
    )
    return traced


def test_a_group_compiles_once_and_each_cell_is_what_solve_gives(compilations):
    optimizer, names = jw.gwo(pop_size=5), ["rastrigin", "noisy_quartic", "sphere"]
    results = jw.sweep(optimizer, names, 35, key=3, grid={"a": [1, 2]}, dims=3, shifts=[0, 0.1], **BUDGET)
    assert compilations == ["gwo"]
    assert results.optimizers == ["gwo(a=1)", "gwo(a=2)"]
    assert results.problems[:2] == ["rastrigin(shift=0)", "rastrigin(shift=0.1)"]
    for name in names[:2]:
        problem = jw.problems.get(name, dim=3, shift=0.1)
        solved = jw.solve(problem, optimizer.replace(a=1), 3, runs=35, **BUDGET)
        cell = results.cell("GWO(a=1)", f"{name}(shift=0.1)")
        np.testing.assert_array_equal(cell.fun, solved.fun)
        np.testing.assert_array_equal(cell.x, solved.x)
        np.testing.assert_array_equal(cell.curve_fun, solved.history.fun)
        np.testing.assert_array_equal(cell.curve_evals[0], [5, 15, 25, 35])
        assert (cell.dim, cell.shift, cell.optimum, cell.origin_centred, cell.seed) == (3, 0.1, 0, False, 3)
    alone = jw.sweep(
        optimizer,
        "rastrigin",
        2,
        key=jax.random.key(3),
        grid={"a": [1, 2]},
        dims=3,
        shifts=[0, 0.1],
        **BUDGET,
    )
    assert_same(alone, results)


def test_a_budget_per_dimension(tmp_path):
    jw.sweep(walk(), bowl, 2, dims=[2, 3], evals_per_dim=11, history=4, out=tmp_path)
    assert [(cell.max_evals, *cell.num_evals) for cell in jw.load_results(tmp_path)] == [(22,) * 3, (33,) * 3]
    with pytest.raises(ValueError, match="evals_per_dim=11, not 12"):
        jw.sweep(walk(), bowl, 2, evals_per_dim=12, history=4, out=tmp_path)


def test_only_the_optimizers_that_handle_noise_ask_whether_a_problem_is_noisy():
    """Or sharing a program with a noisy problem would change its runs."""
    package = Path(jw.__file__).parent
    sources = [*package.glob("optimizers/**/*.py"), *package.glob("operators/*.py")]

    def families(pattern):
        return {
            path.relative_to(package).parts[:2] for path in sources if re.search(pattern, path.read_text())
        }

    assert families(r"\.noisy\b") == families("handles_noise = True") != set()


def test_new_values_reuse_the_program_but_a_changed_global_does_not(compilations):
    scale = 1.0
    problem = jw.Problem(lambda x, centre: scale * squares(x, centre), -5, 5, 3, args=(1.0,), name="p")
    first = jw.sweep(walk(), problem, 2, **BUDGET)
    jw.sweep(walk(reach=2), problem.replace(args=(2.0,)), 3, key=1, **BUDGET)
    assert compilations == ["walk"]
    scale = 2.0
    np.testing.assert_allclose(
        jw.sweep(walk(), problem, 2, **BUDGET).values("walk", "p"), 2 * first.values("walk", "p"), rtol=1e-14
    )


def test_constraints_pytrees_and_maximising():
    def total(x):
        return x["a"] + x["b"].sum()

    lower, upper = {"a": 0.0, "b": np.zeros(2)}, {"a": 1.0, "b": np.ones(2)}
    problem = jw.Problem(total, lower, upper, constraints=lambda x: total(x) - 0.5, maximize=True)
    cell = jw.sweep(walk(), problem, 8, **BUDGET).cell("walk", "total")
    assert cell.maximize and cell.problem_name is None
    np.testing.assert_allclose(cell.fun, cell.x.sum(1))
    np.testing.assert_allclose(cell.violation, np.maximum(cell.fun - 0.5, 0))
    np.testing.assert_array_equal(cell.status == jw.Status.INFEASIBLE, cell.violation > 0)


def test_a_failing_cell_does_not_stop_the_rest(tmp_path):
    class broken(walk):
        def update(self, state, problem, rng):
            raise RuntimeError("no idea")

    def crash(x):
        raise ZeroDivisionError("simulator down")

    problems = {
        "vector": jw.Problem(jnp.abs, -1, 1, 3),
        "crash": jw.Problem(lambda x: jax.pure_callback(crash, x[0], x, vmap_method="sequential"), -1, 1, 3),
        "bowl": bowl(),
    }
    with pytest.warns(UserWarning, match="failed") as caught:
        results = jw.sweep([broken(), walk()], problems, 3, out=tmp_path, **BUDGET)
    assert len(caught) == 5 and [(cell.optimizer, cell.problem) for cell in results] == [("walk", "bowl")]
    assert "simulator down" in results.failures["walk", "crash"]
    assert "scalar" in results.failures["walk", "vector"]
    assert jw.load_results(tmp_path).failures == results.failures
    with pytest.raises(ValueError, match="broken on bowl has no results: RuntimeError: no idea"):
        results.values("broken", "bowl")
    # A mended problem has no runs to conflict with.
    assert jw.sweep(walk(), {"vector": bowl()}, 3, out=tmp_path, **BUDGET).cell("walk", "vector").runs == 3


def test_a_problem_that_spoils_its_group_fails_alone():
    class descent(walk):
        def update(self, state, problem, rng):
            slope = jax.vmap(jax.grad(problem.objective))(state.positions)
            return super().update(
                state.replace(population=dataclasses.replace(state.population, x=-slope)), problem, rng
            )

    def halved(x):
        return jax.lax.while_loop(lambda y: y > 1, lambda y: y / 2, x[0])

    with pytest.warns(UserWarning, match="descent on halved failed"):
        results = jw.sweep(descent(), [jw.Problem(halved, -5, 5, 3), bowl], 2, **BUDGET)
    assert list(results.failures) == [("descent", "halved")] and results.cell("descent", "bowl").runs == 2


def test_the_memory_limit_changes_no_number(tmp_path):
    assert_same(
        jw.sweep(walk(), bowl, 70, out=tmp_path, memory="70kB", **BUDGET),
        jw.sweep(walk(), bowl, 70, **BUDGET),
    )


def test_what_cannot_fit_is_refused_with_its_estimate(tmp_path):
    class pairwise(walk):
        def update(self, state, problem, rng):
            near = jnp.sort(state.positions @ state.positions.T)[:, : problem.dim]
            return state.replace(
                population=dataclasses.replace(state.population, x=near),
                best=dataclasses.replace(state.best, x=near[0]),
            )

    with pytest.raises(MemoryError, match=r"walk on squares needs about 160 GB, but the limit is 2 GB"):
        jw.sweep(walk(pop_size=10**7), bowl(1000), out=tmp_path / "new", memory="2GB", **BUDGET)
    with pytest.raises(MemoryError, match=r"pairwise on bowl needs about [\d.]+ GB"):
        jw.sweep([walk(), pairwise(pop_size=20_000)], bowl, out=tmp_path / "new", memory="1GB", **BUDGET)
    with pytest.raises(MemoryError, match=r"keeping the results needs about 1\.32 GB.*pass `out`"):
        jw.sweep(walk(), bowl, 10**7, memory="1GB", **BUDGET)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs must be at least 1"),
        ({"memory": "lots"}, "such as '2GB'"),
        ({"devices": 99}, "devices must be at most"),
        ({"history": 1}, "history must be at least 2"),
        ({"out": ""}, "path of a folder"),
        ({"max_evals": 20, "evals_per_dim": 20}, "not both"),
        ({"max_evals": 2}, "at least 4"),
        ({"key": jax.random.key(0, impl="rbg")}, "default kind of key"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        jw.sweep(walk(), bowl, **options)


def test_exports_keep_every_digit_and_text_stays_text(tmp_path):
    results = jw.sweep({"=1+1": walk()}, {'a,"é"': bowl}, 3, **BUDGET)
    results.to_csv(tmp_path / "runs.csv")
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text("utf-8").splitlines()))
    values = results.values("=1+1", 'a,"é"').tolist()
    assert [float(row["fun"]) for row in rows] == values == results.to_pandas()["fun"].tolist()
    assert [rows[2][name] for name in ("optimizer", "problem", "run", "num_evals", "status")] == [
        "'=1+1",
        'a,"é"',
        "2",
        "28",
        "budget_spent",
    ]
    assert {len(getattr(next(iter(results)), name)) for name in ARRAYS} == {3}


def test_results_display_as_a_short_table():
    problems = {f"<p{number}>": bowl(centre=number / 4) for number in range(14)}
    results = jw.sweep(walk(), problems, 3, **BUDGET)
    lines, mean = repr(results).splitlines(), f"{results.values('walk', '<p1>').mean():.6g}"
    assert lines[0] == "Results(1 optimizers x 14 problems)" and len(lines) < 20
    assert ["<p1>", mean] in [line.split() for line in lines] and "Only the first" in lines[-1]
    assert f"<td>&lt;p1&gt;</td><td>{mean}</td>" in results._repr_html_()


def test_progress_estimates_the_time_left(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    job = jw.api.make_job(bowl(), walk(), 6)
    tally = progress.Tally([plan.Task(0, job, "", 32, 100, np.arange(20))], 100)
    assert str(tally) == "20 of 100 runs, 0:00:00 elapsed, compiling"
    for now[0] in (30.0, 40.0):
        tally.add(0, 10)
    assert str(tally) == "40 of 100 runs, 0:00:40 elapsed, about 0:01:00 left"


def test_patience_ends_the_runs_of_a_sweep_and_is_one_of_its_settings(tmp_path):
    cell = jw.sweep(walk(), bowl, 3, out=tmp_path, patience=8, tol=1e9, **BUDGET).cell("walk", "bowl")
    assert cell.num_evals.tolist() == [12] * 3 and (cell.status == jw.Status.STALLED).all()
    with pytest.raises(ValueError, match="patience=8, not None"):
        jw.sweep(walk(), bowl, 3, out=tmp_path, **BUDGET)


@pytest.mark.parametrize("label", ["=1", "+1", "-1", "@SUM(1)", " =1"])
def test_no_label_becomes_a_formula(label):
    assert spreadsheet_text(label) == f"'{label}"


def test_a_folder_keeps_each_runs_front_and_reports_it(tmp_path):
    optimizers = {"small": jw.nsga2(pop_size=8), "large": jw.nsga2(pop_size=12)}
    jw.sweep(optimizers, "zdt/ZDT1(dim=3)", 3, max_steps=4, out=tmp_path)
    results = jw.load_results(tmp_path)
    cell = results.cell("small", results.problems[0])
    used = ~np.isnan(cell.violation)
    assert cell.fun.shape == (3, 8, 2) and used.any(axis=1).all() and np.isnan(cell.x[~used]).all()
    problem = jw.problems.get("zdt/ZDT1", dim=3)
    np.testing.assert_allclose(jax.vmap(problem.objective)(cell.x[used]), cell.fun[used], rtol=1e-12)
    assert all(words in jw.report(results) for words in ("Hypervolume", "IGD+", "reference point"))
    rows = results.to_pandas().query("optimizer == 'small'")
    np.testing.assert_array_equal(rows[["fun_1", "fun_2"]], cell.fun[used])
    assert rows["run"].tolist() == np.nonzero(used)[0].tolist() and rows["fun"].isna().all()
