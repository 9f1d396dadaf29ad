import jax
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.cli import main
from jaxwolf.cli.config import read_config
from tests.experiments import toys

WALK, BOWL = "tests.experiments.toys:walk", "tests.experiments.toys:bowl"
SWEEP = ["sweep", "--optimizers", WALK, "--problems", BOWL, *toys.FLAGS]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_help_loads_nothing_heavy():
    code = (
        "import sys, jaxwolf.cli as c; c.main(['--help']); print({'jax', 'numpy', 'rich'} & set(sys.modules))"
    )
    said = toys.start("-c", code).communicate(timeout=60)[0]
    assert said.endswith("set()\n") and all(
        name in said for name in ("sweep", "list", "report", "reproduce", "audit")
    )


def test_sweep_saves_every_run_and_prints_means_and_evaluations(capsys):
    assert main([*SWEEP, "--runs", "1e1", "--grid", "reach=1,2", "--seed", "4", "--out", "out"]) == 0
    out, err = capsys.readouterr()
    expected = jw.sweep(WALK, BOWL, 10, key=4, grid={"reach": [1, 2]}, **toys.BUDGET)
    toys.assert_same(jw.load_results("out"), expected)
    rows = [line.split() for line in out.splitlines()]
    assert ["bowl", *(f"{cell.fun.mean():.6g}" for cell in expected)] in rows
    assert ["evaluations", "28", "28"] in rows and "20 of 20 runs" in err


def test_a_file_gives_the_settings_and_flags_override_it(tmp_path, capsys):
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "beside_the_file.py").write_text(
        "from tests.experiments.toys import bowl\nmine = bowl()"
    )
    (tmp_path / "study" / "s.toml").write_text(
        f'problems = ["beside_the_file:mine"]\nruns = 9\nsteps = 6\nout = "out"\nfloat32 = true\n'
        f'[optimizers]\n"[red]a\\u001b" = "{WALK}"'
    )
    assert main(["sweep", "study/s.toml", "--runs", "2", "--evals", "20", "--quiet"]) == 0
    cell = jw.load_results("out").cell("[red]a\x1b", "mine")
    assert (cell.runs, cell.max_steps, cell.max_evals, cell.fun.dtype) == (2, None, 20, np.float32)
    out, err = capsys.readouterr()
    assert "[red]a" in out and "\x1b" not in out and err == "" and jax.config.jax_enable_x64


def test_a_traceback_shows_the_user_s_line_at_which_a_cell_failed(capsys, monkeypatch):
    monkeypatch.setenv("JAXWOLF_TRACEBACK", "1")
    assert main([*SWEEP[:4], f"{BOWL}(centre=None)", *toys.FLAGS]) == 1
    assert "return jnp.sum((x - centre) ** 2)" in capsys.readouterr().err


def test_a_failed_cell_gives_exit_code_1_and_the_rest_a_table(capsys):
    assert main([*SWEEP, "--problems", f"{BOWL}(centre='middle')"]) == 1
    out, err = capsys.readouterr()
    assert "warning: walk on bowl(centre=middle) failed" in err and "evaluations" in out


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "s.toml").write_text('Out = "Lévy"\nMAX-STEPS = 5\n', encoding, newline=newline)
    assert read_config(tmp_path / "s.toml") == {"out": "Lévy", "steps": 5}


@pytest.mark.parametrize(
    ("arguments", "file", "message"),
    [
        (["sweep"], None, "give --optimizers"),
        ([*SWEEP, "--runs", "2.5"], None, "runs must be a whole number"),
        ([*SWEEP, "--grid", "reach"], None, "OPTION=A,B"),
        ([*SWEEP, "--dims", "ten"], None, "dims must be a whole number"),
        ([*SWEEP, "--processes", "2"], None, "give all of"),
        ([*SWEEP, "--memory", "1kB"], None, "needs about"),
        (["sweep", "s.toml"], None, "No such file or directory: s.toml"),
        (["sweep", "s.toml"], b"rnus = 3", "did you mean 'runs'"),
        (["sweep", "s.toml"], b"runs = 'x'", "must be a number"),
        (["sweep", "s.toml"], b"runs = 3\nRuns = 4", "sets runs twice"),
        ([*SWEEP, "--evals", "9", "--evals-per-dim", "9"], None, "not both"),
        (["sweep", "s.toml", *SWEEP[1:5]], b"evals-per-dim = 0.5", "evals_per_dim must be a whole number"),
        (["sweep", "s.toml"], b"runs =", "not valid TOML"),
        (["sweep", "s.toml"], b"\nout = '\xe9'", "line 2 of s.toml is not UTF-8"),
        pytest.param(["sweep", "s.toml"], b"#" * 2 * 10**6, "over 1 MB", id="huge"),
        (["list", "gwoo"], None, "did you mean 'gwo'"),
        (["export", "results", "--out", "runs.xlsx"], None, "a folder or end in .csv"),
        (["swep"], None, "invalid choice"),
    ],
)
def test_bad_input_gives_exit_code_2_and_its_cause(tmp_path, capsys, arguments, file, message):
    if file is not None:
        (tmp_path / "s.toml").write_bytes(file)
    assert main(arguments) == 2
    assert message in capsys.readouterr().err


def test_list_names_everything_and_describes_one(capsys):
    assert main(["list"]) == 0
    words = set(capsys.readouterr().out.split())
    assert words >= {
        *jw.optimizers.names(),
        *jw.problems.suites(),
        *(n for n in jw.problems.names() if "/" not in n),
    }
    assert main(["list", "GWO"]) == main(["list", "gwo2014"]) == 0
    out = capsys.readouterr().out
    assert "gwo(pop_size=30" in out and "Mirjalili" in out and "gwo2014/F29" in out
