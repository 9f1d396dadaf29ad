"""Exports a small sweep, and checks that iohinspector reads back every run as the sweep found it."""

import tempfile
from pathlib import Path

import iohinspector
import jax
import numpy as np

import jaxwolf as jw


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    results = jw.sweep("gwo, de(pop_size=20)", "bbob/F1-F3", runs=4, evals_per_dim=200, dims=[2, 5])
    with tempfile.TemporaryDirectory() as scratch:
        results.to_ioh(folder := Path(scratch) / "ioh")
        manager = iohinspector.DataManager()
        manager.add_folder(str(folder))
        for cell in results:
            function = int(cell.problem_name.removeprefix("bbob/F"))
            chosen = manager.select(
                function_ids=[function], algorithms=[cell.optimizer], dimensions=[cell.dim]
            )
            runs = chosen.load(monotonic=True, include_meta_data=True).to_pandas().groupby("run_id")
            np.testing.assert_allclose(runs["raw_y"].min(), cell.fun - cell.optimum, rtol=1e-12)
            np.testing.assert_array_equal(runs["evals"].max(), cell.num_evals)
    print(f"iohinspector agrees on all {sum(cell.runs for cell in results)} runs")


if __name__ == "__main__":
    main()
