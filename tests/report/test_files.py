import numpy as np
import pandas as pd
import pytest
from PIL import Image

from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.problems.answer import Answer, Drawing
from hydroswarm.report.answer import write_answer
from hydroswarm.report.blocks import Column, Table, words
from hydroswarm.report.latex import latex


def test_an_answer_becomes_csv_png_and_its_own_files(tmp_path):
    frame = pd.DataFrame({"=dam": ["@a", None], "head_m": [-0.1, np.nan], "pumps": [1, 2]})
    x = np.arange(3.0)
    broken_maths = r"$\notacommand{$ 水"
    picture = Drawing(broken_maths, "x", "y", x, {broken_maths: x}, {"_top": x + 1}, ground=x - 1)
    answer = Answer({"water-balance": frame.rename_axis("node")}, [picture], {"net.inp": "[END]"})
    table, png, text = write_answer(answer, tmp_path / "new")
    assert [table.name, png.name, text.name] == ["water-balance.csv", "solution.png", "net.inp"]
    assert table.read_text() == "node,'=dam,head_m,pumps\n0,'@a,-0.1,1\n1,,,2\n"
    assert text.read_text() == "[END]"
    assert Image.open(png).width > 1000


def test_names_stay_in_the_folder_and_apart(tmp_path):
    frame = pd.DataFrame({"a": [1]})
    answer = Answer({"../up": frame, "up": frame, "UP": frame}, files={"../../x.inp": "", "..": ""})
    paths = write_answer(answer, tmp_path)
    assert len({path.name.lower() for path in paths}) == 5
    assert {path.resolve().parent for path in paths} == {tmp_path}


def test_a_folder_that_cannot_be_made_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(HydroswarmError, match=r"Cannot write .*best: Not a directory") as refusal:
        write_answer(Answer({}), tmp_path / "file" / "best")
    assert not isinstance(refusal.value, InputError)  # a disk's failure is exit 1


def test_latex_spells_out_every_special_character():
    rows = [[r"[a]_b & 5% $#{}~^\input<", -1.5], ["m³", None]]
    table = Table("t", "two\nlines", [words("Name"), Column("Gap (%)")], rows)
    assert latex(table).splitlines() == [
        "% two lines",
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"Name & Gap (\%) \\",
        r"\midrule",
        r"{[}a{]}\_b \& 5\% \$\#\{\}\textasciitilde{}\textasciicircum{}\textbackslash{}input$<$"
        r" & $-$1.5 \\",
        r"m$^3$ & -- \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
