import numpy as np

from jaxwolf.cli import main
from jaxwolf.engine.scheduling.strategy import strategy_for
from jaxwolf.experiments import doctor


def test_the_report_has_checks_and_timings(capsys, monkeypatch):
    monkeypatch.setattr(doctor, "_LONGEST_SECONDS", np.inf)
    monkeypatch.setattr(doctor, "_JOB_STEPS", 3)
    assert main(["doctor", "--optimizers", "sca", "--max-runs", "8"]) == 0
    rows = [
        [cell.strip() for cell in line.split("|")[2:-1]]
        for line in capsys.readouterr().out.splitlines()
        if "| cpu" in line
    ]
    assert [(row[0], row[-1]) for row in rows[:2]] == [("sca", "agrees"), ("derivative", "agrees")]
    assert [row[0] for row in rows[2:]] == ["1", "8"] and float(rows[-1][-1]) > 0


def test_a_device_that_differs_or_fails_is_reported(capsys, monkeypatch):
    monkeypatch.setattr(
        doctor, "_slopes", lambda: np.ones(2) + 0.01 * strategy_for(doctor.host_device()).wide
    )
    monkeypatch.setattr(doctor, "_young_runs", lambda optimizer: 1 / 0)
    monkeypatch.setattr(doctor, "_timings", lambda *_: [])
    assert main(["doctor", "--optimizers", "gwo"]) == 1
    report = capsys.readouterr().out
    assert "**differs**" in report and "ZeroDivisionError" in report
