"""From a sweep's arguments to labelled optimizers and problems. Nothing here runs an optimizer."""

import dataclasses
import json

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxwolf as jw
from jaxwolf.engine.scheduling.memory import read_limit
from jaxwolf.engine.scheduling.plan import Task
from jaxwolf.experiments.request.fingerprint import optimizer_digest, problem_digests
from jaxwolf.experiments.request.naming import read_call, read_optimizer
from jaxwolf.experiments.request.optimizers import expand_optimizers
from jaxwolf.experiments.request.problems import expand_problems
from jaxwolf.experiments.storage.records import labels
from tests.experiments.toys import bowl, walk


def labelled(found):
    return dict(zip(labels([record for record, _ in found]), found, strict=True))


@pytest.mark.parametrize(
    ("items", "grid", "expected"),
    [
        ("GWO, woa,gwo", None, ["gwo", "woa"]),
        (jw.gwo(pop_size=9), None, ["gwo"]),
        (["gwo", "gwo(pop_size=9, leaders=best)"], None, ["gwo", "gwo(pop_size=9, leaders=best)"]),
        (
            ["gwo", "de"],
            {"leaders": ["best", "reference"]},
            ["gwo(leaders=best)", "gwo(leaders=reference)", "de"],
        ),
        (
            ["gwo", "woa"],
            {"GWO.pop_size": np.array([5, 6]), "pop_size": 7},
            ["gwo(pop_size=5)", "gwo(pop_size=6)", "woa"],
        ),
        ({"ours": "gwo"}, {"ours": {"a": [1, 1.5]}}, ["ours(a=1)", "ours(a=1.5)"]),
        ("tests.experiments.toys:walk(reach=2)", None, ["walk"]),
    ],
)
def test_optimizer_labels(items, grid, expected):
    assert list(labelled(expand_optimizers(items, grid))) == expected


def test_a_label_reads_back_as_its_optimizer():
    found = labelled(expand_optimizers("gwo", {"a": [0.1, 1e-7], "leaders": ["best", "reference"]}))
    assert len(found) == 4 and all(read_optimizer(label) == each for label, (_, each) in found.items())


def test_problems_take_the_dims_and_shifts_that_they_can():
    found = labelled(
        expand_problems(["sphere", "branin", "spring", bowl, "ackley(dim=7, shift=0.2)"], [2, 4], 0.1)
    )
    assert {label: (record.facts["dim"], record.facts["shift"]) for label, (record, _) in found.items()} == {
        "sphere(dim=2)": (2, 0.1),
        "sphere(dim=4)": (4, 0.1),
        "branin": (2, 0.1),
        "spring": (3, 0),
        "bowl(dim=2)": (2, 0.1),
        "bowl(dim=4)": (4, 0.1),
        "ackley": (7, 0.2),
    }
    assert float(found["bowl(dim=2)"][1]([2.0, 2.0])) == 0
    assert list(labelled(expand_problems("IGWO2023(dim=2)", None, None))) == [
        f"igwo2023/F{n}" for n in range(1, 12)
    ]


@pytest.mark.parametrize("name", ["sphere", "schwefel_2_26"])
@pytest.mark.parametrize("shift", [0, 0.1])
def test_a_built_in_problem_is_the_same_by_name_and_as_an_object(name, shift):
    by_name, built = (
        expand_problems(name, 2, shift),
        expand_problems(jw.problems.get(name, 2, shift), None, None),
    )
    assert by_name[0][0] == built[0][0]
    assert built[0][0].facts["origin_centred"] == (name == "sphere" and not shift)


def test_a_record_comes_back_from_a_folder_as_it_was():
    """Or a resumed sweep would take it for a change."""
    opposed = jw.Problem(lambda x: x, 0, 1, 2, objectives=2, maximize=[True, False])
    found = expand_problems([opposed, "sphere(dim=2, shift=(0.1, 0.2))"], None, None)
    for record, _ in found + expand_optimizers([walk(), "wolfpack", "mowolfpack"], None):
        assert json.loads(json.dumps(dataclasses.asdict(record))) == dataclasses.asdict(record)


def test_a_range_takes_a_suite_s_members_in_order():
    found = labelled(expand_problems("gwo2014/F12-F14(dim=4), CEC2017/f1-3", None, None))
    assert list(found) == ["gwo2014/F12", "gwo2014/F13", "gwo2014/F14", "cec2017/F1", "cec2017/F3"]
    assert [problem.dim for _, problem in found.values()][:3] == [4, 4, 2]


def test_records_say_where_a_user_s_code_is():
    rows = expand_optimizers([walk(reach=2), "tests.experiments.toys:walk(reach=3)", "gwo"], None)
    assert [record.facts["optimizer_source"] for record, _ in rows] == [
        "tests.experiments.toys:walk",
        "tests.experiments.toys:walk(reach=3)",
        None,
    ]
    ((record, _),) = expand_problems(bowl, 2, 0.1)
    assert expand_problems(record.facts["problem_source"], None, None)[0][0] == record


def test_users_problems_are_told_apart_and_not_taken_for_built_in_ones():
    found = labelled(
        expand_problems(
            [
                jw.Problem(lambda x, c=c: jnp.sum((x - c) ** 2), -2, 2, 2, name="sphere", optimum=0)
                for c in (0, 1)
            ],
            None,
            None,
        )
    )
    facts = {
        label: (record.facts["problem_name"], record.facts["origin_centred"])
        for label, (record, _) in found.items()
    }
    assert facts == {"sphere": (None, True), "sphere#2": (None, False)}


@pytest.mark.parametrize(
    ("expand", "arguments", "message"),
    [
        (expand_optimizers, ([], None), "optimizers is empty"),
        (expand_optimizers, ("gwoo", None), "did you mean 'gwo'"),
        (expand_optimizers, ("gwo(40)", None), "cannot read"),
        (expand_optimizers, ("gwo(a=1, a=2)", None), "each option once"),
        (expand_optimizers, ("gwo(a=__import__('os'))", None), "must be a number"),
        (expand_optimizers, ("gwo", {"popsize": [5]}), "did you mean 'pop_size'"),
        (expand_optimizers, ("gwo", {"woa.a": [1]}), "optimizer in grid"),
        (expand_optimizers, ("gwo", {"a": []}), "a is empty"),
        (expand_optimizers, ("gwo", {"a": range(999), "pop_size": range(999)}), "at most 100,000 cells"),
        (expand_optimizers, ("gwo", {"a": range(10**12)}), "at most 100,000 cells"),
        (expand_optimizers, ("no_such_module:x", None), "cannot import no_such_module"),
        (expand_optimizers, ("math:pi", None), "must be an optimizer"),
        (expand_problems, ("gwo2041", None, None), "did you mean 'gwo2014'"),
        (expand_problems, ("tests.experiments.toys:bwol", None, None), "did you mean 'bowl'"),
        (expand_problems, ("tests.experiments.toys:squares", None, None), "expected a jaxwolf.Problem"),
        (expand_problems, ("gwo2014/F9-F2", None, None), "runs backwards"),
        (expand_problems, ("gwo2014/F1-F30", None, None), "unknown problem 'gwo2014/F30'"),
        (expand_problems, ("branin", 5, None), "none of these problems can take dims"),
        (expand_problems, ("spring", None, 0.1), "none of these problems can be shifted"),
        (expand_problems, ("sphere", 10**9, None), "dims must be at most"),
        (expand_problems, ("sphere", None, [float("nan")]), "finite numbers"),
    ],
)
def test_bad_input_names_its_cause(expand, arguments, message):
    with pytest.raises((ValueError, TypeError, ImportError), match=message):
        expand(*arguments)


def test_a_built_in_problem_s_digest_follows_its_options_and_a_user_s_changes():
    get, spring = jw.problems.get, jw.problems.get("spring")
    problems = [get("optical_buffer", resolution=each) for each in (2, 3)]
    problems += [
        get("iir", poles=2, zeros=3),
        get("iir", poles=3, zeros=2),
        spring,
        get("spring", penalty="death"),
    ]
    problems += [spring.replace(constraints=lambda x: x - 1), spring.replace(constraints=lambda x: x - 2)]
    assert len(set(map(problem_digests, problems))) == len(problems)


def test_a_digest_follows_what_is_computed():
    def of(fn):
        return problem_digests(jw.Problem(fn, -1, 1, 2))

    def inner(weights):
        return of(jax.jit(lambda x: jnp.sum(np.array(weights) * x)))

    def on_the_host(power, calls):
        def host(x):
            nonlocal calls
            calls += 1
            return np.sum(x**power)

        return of(lambda x: jax.pure_callback(host, x[0], x))

    assert of(lambda x: jax.nn.relu(x).sum()) == of(lambda renamed: jax.nn.relu(renamed).sum())
    assert of(lambda x: x[0] - x[1]) != of(lambda x: x[1] - x[0])
    assert inner([1.0, 2.0]) == inner([1.0, 2.0]) != inner([1.0, 3.0])
    assert on_the_host(2, calls=0) == on_the_host(2, calls=9) != on_the_host(3, calls=0)
    first, same, other = (optimizer_digest(jw.gwo(a=optax.linear_schedule(2, 0, n))) for n in (9, 9, 10))
    assert first == same != other


def test_a_digest_of_host_code_follows_its_settings_and_not_its_logs():
    class Simulator:
        def __init__(self, mass, calls=0):
            self.mass, self.calls, self.log = mass, calls, [calls]

        def __call__(self, x):
            self.calls += 1
            self.log.append(x)
            return self.mass * x.sum()

    def configured(settings, cache):
        def host(x):
            cache[settings["name"]] = sum(each * settings["gain"] for each in x)
            return cache[settings["name"]]

        return host

    def of(host):
        return problem_digests(jw.Problem(lambda x: jax.pure_callback(host, x[0], x), -1, 1, 2))

    assert of(Simulator(1.0)) == of(Simulator(1.0, calls=5)) != of(Simulator(2.0))
    low, high = ({"name": "a", "gain": gain} for gain in (1, 2))
    assert of(configured(low, {})) == of(configured(low, {"a": 3})) != of(configured(high, {}))


@given(
    st.dictionaries(st.text("az_", min_size=1, max_size=5), st.floats(-1e9, 1e9) | st.lists(st.integers()))
)
def test_options_read_back(options):
    assert read_call(f"name({', '.join(f'{k}={v}' for k, v in options.items())})") == ("name", options)


@given(st.integers(1, 99), st.sampled_from([1, 4, 32]), st.sets(st.integers(0, 120)), st.integers(1, 4))
def test_hosts_make_each_missing_run_once_and_in_its_own_place(runs, width, saved, hosts):
    task = Task(3, None, "", width, runs, np.array(sorted(saved), int))
    blocks = [block for host in range(hosts) for block in task.share(host, hosts).blocks()]
    assert sorted(run for block in blocks for run in block.indices[block.wanted]) == sorted(
        set(range(runs)) - saved
    )
    assert all((block.indices % width == np.arange(width)).all() for block in blocks)


def test_sizes():
    assert [read_limit(size, None) for size in ("2GB", " 1.5 mb", "1KiB", "300", 2e9)] == [
        2e9,
        1.5e6,
        1024,
        300,
        2e9,
    ]


def test_a_file_is_never_confused_with_a_module_of_the_same_name(tmp_path):
    (tmp_path / "json.py").write_text("loads = None")
    with pytest.raises(ImportError, match="another module called json"):
        read_optimizer(f"{tmp_path}/json.py:loads")
    with pytest.raises(ImportError, match="no such file"):
        read_optimizer(f"{tmp_path}/math.py:pi")
