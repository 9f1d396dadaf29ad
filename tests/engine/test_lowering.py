"""The programs that a GPU and a TPU would get."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.api import make_job
from jaxwolf.engine.scheduling import plan, program
from jaxwolf.engine.scheduling.blocks import block_width
from jaxwolf.engine.scheduling.strategy import ACCELERATOR, CPU, using
from jaxwolf.problems import catalogue
from jaxwolf.testing.lowering import portability_faults
from tests.optimizers.test_contract import PAPERS

BOWL = jw.Problem(lambda x, centre: jnp.sum((x - centre) ** 2), -5, 5, dim=3, args=(1.0,))


def lowered(function, *arguments, platform="tpu"):
    return jax.jit(function).trace(*arguments).lower(lowering_platforms=(platform,))


def test_the_faults_are_noticed():
    assert portability_faults(lowered(jnp.matmul, np.eye(2), np.eye(2)).as_text())
    assert portability_faults(lowered(lambda x: x.view(jnp.int64), np.ones(2)).as_text())


@pytest.mark.parametrize("name", jw.optimizers.names())
def test_an_optimizer_in_float64(name):
    optimizer = jw.optimizers.get(name, pop_size=10)
    problem = jw.Problem(jnp.sin, -5, 5, dim=2, objectives=2) if optimizer.multi_objective else BOWL
    assert (
        portability_faults(
            lowered(lambda p: jw.solve(p, optimizer, max_steps=3, gradient="stop").state, problem).as_text()
        )
        == []
    )


def test_every_problem():
    entries = {entry.build: entry for entry in catalogue.ENTRIES.values()}.values()
    for entry in entries:
        problem = jw.problems.get(entry.name, dim=10 if 10 in entry.dims else None)
        measure = lowered(lambda p, x: p.measure(x, jax.random.key(0)), problem, np.zeros(problem.dim))
        assert portability_faults(measure.as_text()) == [], entry.name


def test_derivatives_polish_and_the_defaults_other_parts():
    space = {"x": jw.Real(0.1, 5, log=True, shape=2), "order": jw.Permutation(3), "kind": jw.Choice(3)}

    def solution(centre):
        limits = {"constraints": lambda x: x["x"] - 2, "equalities": lambda x: x["x"].sum() - centre}
        problem = jw.Problem(lambda x: jnp.sum(x["x"] ** 2), space, differentiable=True, **limits)
        return jw.solve(problem, max_evals=100, polish=True).x["x"].sum()

    assert portability_faults(lowered(jax.value_and_grad(solution), 1.0).as_text()) == []


def host_waits(module):
    """The waits for the host in one pass of the outermost loop, and the most steps that this pass takes."""
    functions = {
        op.attributes["sym_name"].value: op
        for op in module.body.operations
        if op.operation.name == "func.func"
    }

    def constant(value):
        owner = value.owner
        return getattr(owner, "name", None) == "stablehlo.constant" and int(
            np.array(owner.attributes["value"])
        )

    def walk(op):
        name, waits, longest = op.operation.name, 0, 1
        inner = [functions[op.attributes["callee"].value]] if name == "func.call" else []
        for each in [*inner, *(child for region in op.regions for block in region for child in block)]:
            found = walk(each)
            waits, longest = waits + found[0], max(longest, found[1])
        if name == "stablehlo.while":
            test = list(op.regions[0].blocks[0])[-1].operands[0].owner
            trips = test.name == "stablehlo.compare" and constant(test.operands[1])
            return (waits * trips, max(longest, trips)) if trips else (waits + 1, longest)
        return waits + (
            name in ("stablehlo.case", "stablehlo.if")
            and len(op.regions) > 1
            and constant(op.operands[0]) is False
        ), longest

    return walk(functions["main"])


def sweep_program(name, strategy):
    jobs = [make_job(jw.problems.get(each, dim=4), name, 500, history=51) for each in ("sphere", "ackley")]
    tasks = [plan.Task(number, job, "", block_width(job, strategy), 30) for number, job in enumerate(jobs)]
    first = plan.make_groups(tasks, tuple(jax.devices()), strategy, 10**9)[0].program(None)
    indices = np.zeros((first.blocks, first.width), np.uint32)
    shared = first.shared(first.bind(jobs[0].problem))
    arguments = shared, *program.block_arguments([jobs[0].optimizer] * first.blocks, 0, indices)
    return lowered(lambda *given: program._run_blocks(None, *given), *arguments, platform="cuda")


@pytest.mark.parametrize("name", [*PAPERS, "pio", "sfo"])
def test_a_gpu_waits_for_the_host_once_in_32_steps(name):
    assert host_waits(sweep_program(name, ACCELERATOR).compiler_ir()) == (1, 32)


def test_so_does_a_single_run_and_a_cpus_program_would_not():
    with using(ACCELERATOR):
        single = lowered(lambda: jw.solve(BOWL, "dolgwo", max_evals=9000, target=0).fun, platform="cuda")
    assert host_waits(single.compiler_ir()) == (1, 32)
    assert host_waits(sweep_program("gwo", CPU).compiler_ir())[0] > 51
