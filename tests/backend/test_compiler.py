import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxwolf.backend import fusion, internals

NAMES = "arctan arcsin arccos sin cos tan sinh cosh tanh exp expm1 log log1p sqrt cbrt".split()  # noqa: SIM905


@pytest.mark.parametrize(("kernels", "level"), [("medium", 3), ("tiny", 1)])
def test_the_options_change_no_function_that_an_objective_may_use(kernels, level):
    optimised = {"xla_backend_optimization_level": level, "xla_llvm_disable_expensive_passes": False}
    every = jax.jit(
        lambda x: [getattr(jnp, name)(x) for name in NAMES],
        compiler_options=internals.compiler_options(jax.devices()[0], kernels) | optimised,
    )
    x = np.linspace(0.1, 0.9, 64)
    np.testing.assert_allclose(every(x), [getattr(np, name)(x) for name in NAMES], rtol=1e-12)


def test_computed_once_keeps_every_value():
    x = np.array([0.1, -0.0, 1e308, -np.inf, np.nan])
    np.testing.assert_array_equal(jax.jit(fusion.computed_once)(x), x)
    for whole in (np.array([0, -1, 7, -(2**31)], np.int32), np.array([0, 1, 2**32 - 1], np.uint32)):
        np.testing.assert_array_equal(fusion.computed_once(whole), whole)


def test_an_option_or_a_name_that_has_gone_is_dropped_or_explained():
    options = ("xla_cpu_multi_thread_eigen", False), ("xla_cpu_long_gone", True)
    assert internals._known_to_xla(jax.devices()[0], options) == options[:1]
    with pytest.raises(ImportError, match=r"needs jax\.long\.gone, which JAX .* does not have"):
        internals._find("jax.long.gone")


def zoo(x):
    """One of each kind of operation that XLA compiles in a way of its own."""
    square = jnp.outer(x, x) + jnp.eye(len(x))
    # Later versions give a large product to a library, and a loop that calls one is not fused.
    wide = jnp.tile(square, (12, 12)) if jax.__version_info__ < (0, 11) else square
    return (
        jnp.convolve(x, x[:3]).sum()
        + jnp.tanh(wide @ wide).mean()
        + jnp.abs(jnp.exp(1j * x).sum())
        + jnp.zeros(3).at[jnp.argmax(x) % 3 + jnp.arange(2)].add(x[:2])[1]
        + jnp.cumprod(x)[jnp.argmin(x)]
        + jax.scipy.special.erf(x).sum()
        + sum(getattr(jnp, name)(x) for name in NAMES).sum()
        + jax.random.normal(jax.random.key(0), x.shape) @ x
    )


@pytest.mark.parametrize(("extra", "fused"), [(jnp.sum, True), (lambda x: jnp.sort(x)[1], False)])
def test_a_tiny_loop_is_one_kernel_where_it_can_be_and_keeps_its_values(extra, fused):
    def loop(x):
        return jax.lax.fori_loop(0, 3, lambda _, x: 0.5 + 0.3 * jnp.sin(x + zoo(x) + extra(x)), x)

    x, device = jnp.linspace(0.1, 0.9, 8), jax.devices()[0]
    program = internals.compile_bare(jax.jit(loop).lower(x), device, "tiny")
    entry = program.hlo_modules()[0].to_string().partition("ENTRY")[2]
    assert (" while(" not in entry) == fused
    np.testing.assert_allclose(internals.execute(program, [x])[0], jax.jit(loop)(x), rtol=1e-9)
