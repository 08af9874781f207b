import csv
import math

from hypothesis import given
from hypothesis import strategies as st

from ddcore.tables.writing import to_csv


def test_numbers_stay_numbers():
    text = to_csv({"x_gev": [-1.5e-40, math.inf]}, {"mean": (8.6, -286.7), "v": "(1, -2.5)"})
    assert text.splitlines()[2:] == [
        "# mean: 8.6 -286.7",
        "# v: (1, -2.5)",
        "x_gev",
        "-1.5e-40",
        "inf",
    ]


@given(st.text(alphabet='=+-@,;"\n\t a1', max_size=12))
def test_no_cell_is_a_formula_whichever_separator_splits_it(words):
    text = to_csv({"label": [words + "(A1)"]}, {"name": words + "(A1)"})
    assert len(text.splitlines()) == 5
    for separator in ",;":
        for row in csv.reader(text.splitlines(), delimiter=separator):
            formulas = [c for c in row if c.lstrip().startswith(("=", "+", "-", "@")) and "(" in c]
            assert formulas == []
