"""Other people's tables, as they save them."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxwolf as jw
from jaxwolf.cli import main
from jaxwolf.experiments.exchange.numerals import decimal_mark, read_number
from tests.experiments.toys import BUDGET, assert_same, snapshot, walk

EXPECTED = {("rival", "bbob/F1"): [80.5, 1200.25], ("rival", "bbob/F2"): [-3.5, 4.0]}
LONG = "Algorithm,Func,Run,Best fitness\nrival,F1,1,80.5\nrival,F1,2,1200.25\nrival,F2,1,-3.5\nrival,F2,2,4\n"


def imported(folder, content, **options):
    path = folder.parent / "rival.csv"
    if isinstance(content, dict):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path := path.with_suffix(".xlsx"))
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    results = jw.import_results(path, folder, **options)
    return {(cell.optimizer, cell.problem): cell.fun.tolist() for cell in results if cell.imported}


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        LONG.replace("\n", "\r\n").encode("utf-8-sig"),
        LONG.replace(",", "\t").encode("utf-16"),
        "sep=;\n" + LONG.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "Results of 3 May\nPopulation,30\n\n" + LONG.replace("-", "\u2212") + ",,,\nSource: our code\n",
        'problem,run,value,time\nbbob/f01,2,"1,200.25",9\n,1,8.05E+01,9\n,Mean,640,9\n2,1,-3.5,9\n,2,4,9',
        "F1,F2\n80.5,-3.5\n1200.25,4",
        ",sphere,Function 2\n0,80.5,-3.5\n1,1200.25,4",
        "Run,1,2\n1,80.5,-3.5\n2,1200.25,4\nMean,640,0.25",
        "Function,Run1,Run2,Run3,Mean,Std\nF1,80.5,1200.25,,640,1\nF2,-3.5,4,,0.25,1",
        "Function,1,2\n1,80.5,1200.25\n2,-3.5,4",
        "Function,Run 2,Run 1,Remarks\nF1,1200.25,80.5,fine\nF2,4,-3.5,",
        "Row,Var1,Var2\nF1,80.5,1200.25\nF2,-3.5,4",
        "F1,80.5,1200.25\nF2,-3.5,4",
        "F1   8.05e+01   1.20025e+03\nF2  -3.5e+00   4.0e+00",
        "Function,Run,rival\nF1,1,80.5\nF1,2,1200.25\nF2,1,-3.5\nF2,2,4",
        {"Sheet1": [["F1", "F2"], [80.5, -3.5], ["1200.25", 4]], "Sheet2": []},
        {"F1": [["Run", "rival"], [1, 80.5], [2, 1200.25]], "F2": [["rival"], [-3.5], [4]]},
    ],
)
def test_every_layout_gives_the_same_runs(folder, content):
    assert imported(folder, content) == EXPECTED


def test_sheets_name_optimizers_and_a_summary_is_left_out(folder):
    sheets = {name: [["F1"], [80 + n], [90]] for n, name in enumerate(["A", "B"])}
    with pytest.warns(UserWarning, match="sheet 'Table' holds no single runs"):
        found = imported(folder, sheets | {"Table": [["Function", "Best", "Mean"], ["F1", 80, 81]]})
    assert found == {("A", "bbob/F1"): [80, 90], ("B", "bbob/F1"): [81, 90]}


@pytest.mark.parametrize(
    "content", ["problem,algorithm,value\nF1,PS,80\nF1,PS,81\nF1,DS,82", "problem,PS,DS\nF1,80,82\nF1,81,"]
)
def test_an_optimizer_is_not_taken_for_the_plural_of_a_heading(folder, content):
    assert imported(folder, content) == {("PS", "bbob/F1"): [80, 81], ("DS", "bbob/F1"): [82]}


def test_a_new_folder_takes_no_single_values_for_fronts(tmp_path):
    with pytest.raises(ValueError, match="several objectives"):
        imported(tmp_path / "new", "zdt/ZDT1\n1\n2", problem="zdt/ZDT1", dim=3)


@pytest.mark.parametrize(
    ("content", "cause", "options", "values"),
    [
        ("F1\n0.5", "better than the optimum.*--errors", {"errors": True}, [79.98]),
        ('F1\n"100,500"', "'100,500' in line 2, column 1 may have decimals", {"decimal": ","}, [100.5]),
        ("80\n81", "which problem", {"problem": "F1"}, [80, 81]),
        ("F1,F9\n80,1", "no problem F9", {"skip_unknown": True}, [80]),
        ("Lévy\nF1,80".encode("cp1252"), "line 1 is not UTF-8", {"encoding": "cp1252"}, [80]),
        ("optimizer,F1\nwalk,80", "its own 'walk'", {"optimizer": "rival"}, [80]),
        ("dim,F1\n3,80\n10,90", "no problem F1 at dimension 10", {"dim": 3}, [80]),
        ({"3D": [["F1"], [80]], "10D": [["F1"], [90]]}, "no problem F1 at dimension 10", {"dim": 3}, [80]),
        ("F1,F2\n80,n/a", "line 2, column 2 has 'n/a'", None, None),
        ("F1,F2\n80,\n81,1", "line 2, column 2 has no value", None, None),
        ("F1;F2\n80,5;1.25", "mixes decimal points and commas", None, None),
        ("F1,F2\n80,5,1,25", "no heading", None, None),
        ("80,81\n82,83", "which problem", None, None),
        ("F1,f01\n80,81", "in two ways", None, None),
        ("Function,Best,Mean,Std\nF1,80,81,1", "no single runs", None, None),
        ("Function,Run1,Run2,Time\nF1,80,81,9", "'Time' of the table stands among runs", None, None),
        ("Function,Fitness,Cost\nF1,80,81", "two columns for the value", None, None),
        (LONG + "rival,F2,2,5", "run '2' of rival on F2 appears twice: in line 5", None, None),
        (LONG + "rival,F2,3,", "line 6, column 4 has no value", None, None),
        ("A\nF1,F2\n80,1\nB\nF1,F2\n81,2", "line 4 has 'B' but no values", None, None),
        ({"S": [["F1"], [80], ["=A2+1"], [81]]}, "row 3 has '=A2\\+1'", None, None),
        (b"PK\x03\x04 cut short", "cannot be read as an .xlsx", None, None),
        ("", "no runs", None, None),
    ],
)
def test_an_ambiguous_file_names_its_cause_and_changes_nothing(folder, content, cause, options, values):
    before = snapshot(folder)
    with pytest.raises(ValueError, match=cause):
        imported(folder, content)
    assert snapshot(folder) == before
    if options:
        assert imported(folder, content, **options) == {("rival", "bbob/F1"): pytest.approx(values)}


def test_imported_runs_stand_in_the_report_and_survive_sweeps(folder, capsys):
    path = folder.parent / "rival.csv"
    path.write_text("problem,error,FEs\nF1,0,28\nF1,2,28\nF2,nan,28\nF2,1,28")
    assert main(["import", str(path), "--out", str(folder)]) == 0
    assert capsys.readouterr().out == "rival (imported): 2 problems, 2 runs each\n"
    jw.sweep(walk(), "bbob/F1-F2(dim=3)", 4, out=folder, **BUDGET)
    cell = jw.load_results(folder).cell("rival", "bbob/F2")
    assert cell.imported and cell.status.tolist() == [jw.Status.NO_FINITE_VALUE, jw.Status.BUDGET_SPENT]
    assert (cell.fun[1], cell.num_evals[1]) == (pytest.approx(-208.88), 28)
    assert "rival (imported)" in jw.report(jw.load_results(folder), format="markdown")
    with pytest.raises(ValueError, match="the saved runs were imported"):
        jw.sweep({"rival": walk()}, "bbob/F1(dim=3)", 2, out=folder, replace=True, **BUDGET)
    with pytest.raises(ValueError, match="other runs of rival on F1"):
        imported(folder, LONG)
    assert imported(folder, LONG, replace=True) == imported(folder, LONG) == EXPECTED
    assert len(list(folder.glob("cells/*"))) == 4


def test_our_own_csv_starts_a_folder_that_a_sweep_can_join(folder, tmp_path):
    old = jw.load_results(folder)
    old.to_csv(tmp_path / "runs.csv")
    new = jw.import_results(tmp_path / "runs.csv", tmp_path / "new", optimizer="=copy")
    assert [cell.fun.tolist() for cell in new] == [cell.fun.tolist() for cell in old]
    assert_same(jw.sweep(walk(), "bbob/F1-F2(dim=3)", 3, out=tmp_path / "new", **BUDGET), old)
    joined = jw.load_results(tmp_path / "new")
    assert (joined.optimizers, joined.problems, joined.failures) == (["=copy", "walk"], old.problems, {})


@given(st.floats(allow_nan=False), st.sampled_from(["{!r}", "{:.17E}", "{:,.4f}"]), st.booleans())
def test_a_number_reads_back_in_either_convention(number, form, continental):
    text = form.format(number)
    written = text.translate(str.maketrans(".,", ",.")) if continental else text
    mark = decimal_mark([("", written), ("", "0,5" if continental else "0.5")], ";")
    np.testing.assert_equal(read_number("", written, mark), float(text.replace(",", "")))
