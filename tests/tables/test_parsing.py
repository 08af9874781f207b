import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddcore import InputError
from ddcore.tables import parsing
from ddcore.tables.parsing import read_sheet

ROWS = [[10, 0.5], [20, 1.25], [30, 0.002], [40, 4]]
PLAIN = "10 0.5\n20 1.25\n30 0.002\n40 4\n"


def numbers(text):
    sheet = read_sheet(text.encode())
    return sheet.take(sheet.numeric)[0].tolist()


@pytest.mark.parametrize(
    "text",
    [
        *(
            PLAIN.replace(" ", mark)
            for mark in [" ", "   ", "\t", "\t\t", ",", ", ", ";", " | ", "\xa0"]
        ),
        *(PLAIN.replace(".", ",").replace(" ", mark) for mark in [" ", "\t", ";"]),
        '"10","0,5"\n"20","1,25"\n"30","0,002"\n"40","4"',
        "1.0D+01 5.0d-01\n2.0D+01 1.25D+00\n30. 2.000-003\n40 .4E1",
        "10 5*^-1\n20 1.25\n30 2×10⁻³\n40 +4",
        "10,50%\n20,125%\n30,2e−3\n40,4",
        PLAIN.replace(" ", " & ").replace("\n", " \\\\\n"),
        "| v | f |\n|---|---|\n|10|0.5|\n|20|1.25|\n|30|0.002|\n|40|4|",
        PLAIN.replace(" ", ",").replace("\n", ",,\n,,,\n"),
        PLAIN.replace("\n", "  # 5 sigma\n\n"),
        "% MATLAB\n! Fortran\n// C\n; Lisp\n" + PLAIN,
        "Speeds of run 7, version 2.1\n\n" + PLAIN,
        "2019 results\nv f\n" + PLAIN,
        "4\n" + PLAIN,
        "4;\n" + PLAIN.replace(" ", ";"),
        "sep=;\nTitle;\nv;f\n" + PLAIN.replace(" ", ";") + "Total;5.752",
        "v f\n10 0.5\n20 1.25\nv f\n30 0.002\n40 4\nEnd of data",
        '"v\n(km/s)",f\n' + PLAIN.replace(" ", ","),
        'a,10,0.5\n"b, c",20,1.25\nd,30,0.002\ne,40,4',
    ],
)
def test_every_usual_layout_gives_the_same_numbers(text):
    assert numbers(text) == ROWS


def test_a_first_row_that_gives_the_tables_size_stays_only_if_it_fits_the_order():
    assert numbers("4 2\n" + PLAIN)[0] == [4, 2]
    assert numbers("4 2\n" + PLAIN.replace("10 ", "0 "))[0] == [0, 0.5]


def test_a_wrong_row_count_is_remarked_on():
    assert "Skipped line 1, '5'" in read_sheet(f"5\n{PLAIN}".encode()).remarks[0]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("", ("0", "1")),
        ("v f", ("v", "f")),
        ("# v [km/s] f(v) [s/km]", ("v [km/s]", "f(v) [s/km]")),
        ("# Columns: v, f(v, t)\n# made today by us", ("v", "f(v, t)")),
        ("# mean speed    number density", ("mean speed", "number density")),
        ("v f\nkm/s s/km", ("v km/s", "f s/km")),
        ("# Column 1: speed\n# Column 2: density", ("speed", "density")),
        ("#Mass (GeV)\n#Cross-Section (pb)\n#4", ("Mass (GeV)", "Cross-Section (pb)")),
        ("# loc: surface", ("0", "1")),
        ("x x", ("x", "x #1")),
        ("<b>v</b> =1+1", ("<b>v</b>", "=1+1")),
    ],
)
def test_names_come_from_the_lines_above(header, names):
    assert read_sheet(f"{header}\n{PLAIN}".encode()).names == names


@pytest.mark.parametrize(
    "columns", [(1, 0), ("f", "v [km/s]"), ("F", "v"), "1, 0", np.array([-1, 0])]
)
def test_columns_go_by_name_or_by_number_from_zero(columns):
    assert read_sheet(f"# v [km/s], f\n{PLAIN}".encode()).choose(columns) == [1, 0]


@pytest.mark.parametrize("columns", [(0, 2), ("v", "g"), (0, 1.5), (True, 0), (0, None)])
def test_an_unknown_column_lists_those_there_are(columns):
    with pytest.raises(InputError, match=r"number from 0 \(the file has 0 'v', 1 'f'\)"):
        read_sheet(f"v f\n{PLAIN}".encode()).choose(columns)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows of numbers"),
        ("v,f\n", "no rows of numbers"),
        ("<!DOCTYPE html>\n1 2", "web page"),
        (PLAIN.replace("1.25", "1.2S"), "Line 2 has '1.2S'"),
        (PLAIN.replace("0.5", "0.S"), "Line 1 has '0.S'"),
        (PLAIN.replace("1.25", "nan"), "Line 2 has 'nan'"),
        (PLAIN.replace("1.25", "1e300"), "Line 2 has '1e300'"),
        (PLAIN.replace("1.25", ""), "Line 2, '20', has 1 cell"),
        (PLAIN.replace("1.25", "1 25"), "Line 2, '20 1 25', has 3 cell"),
        (PLAIN.replace("20 1.25", "lost row"), "Line 2 has 'lost'"),
        (PLAIN.replace("1.25", "1,25"), "Line 2 has '1,25'"),
        ("v,f\n#DIV/0!,1\n2,3\n4,5\n6,7", "Line 2 has '#DIV/0!'"),
        ("v,f\n,0\n2,3\n4,5\n6,7", "Line 2 has nothing"),
        ("800;1\n900;2\n1.000;3\n1.100;4", "thousands separator"),
        ("800\t1\n900\t2\n1,000\t3\n1,100\t4", "thousands separator"),
        ("1 " * 50 + "\n" + "2 " * 50, "down a column"),
        ("1 " * 50_000, "longer than"),
    ],
    ids=lambda value: value[:30],
)
def test_a_damaged_table_gets_a_message_with_its_line(text, cause):
    with pytest.raises(InputError, match=cause):
        numbers(text)


@pytest.mark.parametrize(("limit", "cause"), [("MAX_BYTES", "larger than"), ("MAX_LINES", "lines")])
def test_size_limits_hold(monkeypatch, tmp_path, limit, cause):
    monkeypatch.setattr(parsing, limit, 3)
    path = tmp_path / "large.txt"
    path.write_text(PLAIN)
    with pytest.raises(InputError, match=cause):
        read_sheet(path)


@given(
    st.lists(st.tuples(*[st.floats(1e-60, 1e60) | st.floats(-1e60, -1e-60)] * 3), min_size=1),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ",")]),
)
def test_written_numbers_come_back_exactly(rows, marks):
    separator, decimal = marks
    lines = (separator.join(f"{x:.17e}".replace(".", decimal) for x in row) for row in rows)
    assert numbers("\n".join(lines)) == list(map(list, rows))


@settings(max_examples=300)
@given(st.text('0123456789.,;e-"#% \t\n\n\nv', max_size=60).map(str.encode) | st.binary())
def test_any_bytes_give_a_sheet_or_a_message(data):
    with contextlib.suppress(InputError):
        sheet = read_sheet(data)
        assert sheet.values.shape == (len(sheet.lines), len(sheet.names))
        assert np.isfinite(sheet.take(sheet.numeric)[0]).all()
