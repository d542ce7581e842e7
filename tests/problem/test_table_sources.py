"""Tables as instruments, Fortran programs, spreadsheets, NumPy and pandas leave them."""

import gzip
import io
import pickle
import re
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from eigensolver import Problem, ProblemError, Table, solve
from eigensolver._reading import sources

X, Y = [0, 0.5, 2], [1.125, -0.002, 1250]
CLEAN = Table(X, Y)
ROWS = "0 1.125\n0.5 -0.002\n2 1250\n"
WIDE = "0 7 1.125\n0.5 7 -0.002\n2 7 1250\n"


def workbook(**sheets):
    book, stream = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def notes(table):
    return " ".join(solve(Problem(q=table, left="neumann", right="neumann"), count=1).notes)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Toy curve\n3\n" + ROWS, {}),
        ("3 ! rows\nr V\n" + ROWS, {}),
        ("3 points\n" + ROWS + "END\n", {}),
        ("* Probe 7\n* Position = 10 20.5 N\n*END*\n" + ROWS, {}),
        ("* at 1, 2, 3\n" * 200 + ROWS, {}),
        *((ROWS + marker, {}) for marker in ("END", "*END*\n", "eof\n\n", "/\n", "End of data\n# note\n")),
        ("1 1.0 1\n185 33\n" + ROWS, {"skip": 2}),
        (ROWS + "'A' 0.0\n5000 1600 0 1.8\n" * 50, {"rows": 3}),
        ("z t c\n9 9 9\n" + WIDE, {"skip": 2, "y": "c"}),
        ("0 1.125 0 1\n0.5 -0.002 /\n2 1250 /\n", {}),
        ("-1 NaN\n0 1.125\n0.2 -999.0\n0.5 -0.002\n2 1250\n-999 3\n", {"missing": [-999, "nan"]}),
        ("z;c\n0;1,125\n0,2;\n0,3;#N/A\n0,4;-99,9\n0,5;-0,002\n2;1250\n", {"missing": ["nan", "#n/a", -99.9]}),
        ("Depth (m)   Pot temp (C)   Speed (m/s)\n" + WIDE, {"y": "speed"}),
        ("Depth (m) Pot temp (deg C) Sound speed (m s-1)\n" + WIDE, {"y": "sound speed"}),
        ("Depth  Pot temp  Sound speed\n" + WIDE, {"y": "Sound speed"}),
        ("Depth m Temp K Speed m/s\n" + WIDE, {"x": "depth", "y": "speed"}),
        ("# columns: z t c\n" + WIDE, {"y": "c"}),
        ("# name 0 = prDM: Pressure\n# name 1 = t: Heat\n# name 2 = sv: Speed\n*END*\n" + WIDE, {"y": "sv"}),
        ("z_nm,t,Ec eV\n" + WIDE.replace(" ", ","), {"x": "z", "y": "Ec"}),
        (gzip.compress(ROWS.encode("utf-16")), {}),
        (npy(np.column_stack([X, Y])), {}),
        (gzip.compress(npy(np.array([X, Y]))), {}),
        (npy(np.asfortranarray(np.column_stack([Y, Y, X]))), {"x": 3}),
        (npy(np.rec.fromarrays([X, X, Y], names="z,t,c")), {"y": "c"}),
        (
            workbook(a=[["Cast 12"], [], [None, "z (m)", "c"], *([None, x, y] for x, y in zip(X, Y, strict=True))]),
            {"y": "c"},
        ),
        (workbook(notes=[["Read me"]], data=zip(X, Y, strict=True)), {}),
        (workbook(a=[[1, 2], [3, 4]], Deep=zip(X, Y, strict=True)), {"sheet": "deep"}),
        (
            workbook(a=[[1, 2], [3, 4]], b=[["0", "1.125"], [0.2, None], *zip(X[1:], Y[1:], strict=True)]),
            {"sheet": 2, "missing": "nan"},
        ),
    ],
    ids=lambda value: "binary" if isinstance(value, bytes) else str(value)[:30],
)
def test_forms_that_read_like_a_clean_file(saved, content, options):
    assert Table.read(saved(content), **options) == CLEAN


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("4\n" + ROWS, {}, "may count the rows, of which 3 follow"),
        ("3\n4 1\n5 2\n6 3\n", {}, "a row that lacks its value"),
        ("****** 1.0\n" + ROWS, {}, "line 1: '******'"),
        (ROWS + "END\n3 4\n", {}, "line 4: 'END'"),
        (ROWS + "3 NaN\n", {}, 'missing = ["nan"]'),
        (ROWS + "Total\n", {"missing": "nan"}, "line 4: 'Total'"),
        ("1 1.0 1\n" + ROWS, {}, "skip"),
        (ROWS, {"rows": 4}, "there are only 3"),
        (ROWS, {"skip": 9}, "after the 9 lines"),
        (ROWS, {"skip": -1}, "0 or more"),
        (ROWS, {"sheet": 1}, "not a workbook"),
        (ROWS, {"missing": [None]}, "numbers and words"),
        ("Depth m   Speed m/s\n0 1 2 3\n1 2 3 4\n", {"y": "speed"}, "3 'Speed' and 4 'm/s', unless 'm' is a unit"),
        ("Depth Pot temp Speed\n" + WIDE, {"y": "speed"}, "more names"),
        (gzip.compress(ROWS.encode())[:-9], {}, "cut short"),
        (npy(np.ones((3, 2)))[:-8], {}, "cut short"),
        (npy(np.ones(3)), {}, "the shape (3,)"),
        (workbook(a=[[1, 2], [3, 4]]), {"sheet": "b"}, "the sheets are 'a'"),
        (workbook(a=[[1, 2], [3, "=A1"], [4, 5]]), {}, "line 2: column 2 is empty"),
    ],
    ids=lambda value: "binary" if isinstance(value, bytes) else str(value)[:30],
)
def test_what_is_refused(saved, content, options, message):
    with pytest.raises(ProblemError, match=re.escape(message)):
        Table.read(saved(content), **options)


def test_a_starred_row_is_still_a_row(saved):
    assert Table.read(saved("a 0 1.125\n* 0.5 -0.002\nb 2 1250\n"), x=2, y=3) == CLEAN


def test_nothing_is_unpickled(saved, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    for content in (npy(np.array([[Trap(), 1], [2, 3]])), pickle.dumps(Trap())):
        with pytest.raises(ProblemError, match="never opened"):
            Table.read(saved(content, "data.npy"))
    assert not (tmp_path / "sprung").exists()


def test_the_unpacked_size_is_limited(saved, monkeypatch):
    monkeypatch.setattr(sources, "MAX_TABLE_BYTES", 10**6)
    stream, padding = io.BytesIO(), b"\n" * (10**6 + 1)
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", padding)
    for content in (gzip.compress(padding), stream.getvalue()):
        with pytest.raises(ProblemError, match="unpacks to more than 1 MB"):
            Table.read(saved(content))


def test_what_was_left_unread_is_noted(saved):
    path = saved("i r V\n0 0 4\n1 0.5 2\n2 1 1\n")
    expected = "x is column 1 ('i') and y is column 2 ('r'), and column 3 ('V') was left unused"
    assert expected in notes(pickle.loads(pickle.dumps(Table.read(path))))
    assert "column 2 ('r') was left" in notes(Table.read(path, y="V"))
    assert notes(Table.read(path, x="r", y="V")) == notes(Table.read(saved(WIDE), "linear", y=3)) == ""
    assert "'a' was read, and not 'b'" in notes(Table.read(saved(workbook(a=[[1, 2], [3, 4]], b=[[1, 2], [3, 4]]))))


@pytest.mark.parametrize(
    "header", ["V,x", "# y,x", "U (eV),r (bohr)", "rho(z),z", "Potential,X", "V,x\n-,-", "V,r\nRy,a0"]
)
def test_a_header_that_puts_the_value_first(saved, header):
    path = saved(f"{header}\n4,0\n2,0.5\n1,1\n")
    assert Table.read(path) == Table([0, 0.5, 1], [4, 2, 1])
    assert "x is column 2" in notes(Table.read(path))
    assert Table.read(path, x=1) == Table.read(path, y=2) == Table([4, 2, 1], [0, 0.5, 1])


@pytest.mark.parametrize(("header", "is_noted"), [("t,x", False), ("y,z", False), ("x,x", False), ("density,x", True)])
def test_a_header_that_does_not_settle_it_keeps_the_order(saved, header, is_noted):
    table = Table.read(saved(f"{header}\n4,0\n2,0.5\n1,1\n"))
    assert table == Table([4, 2, 1], [0, 0.5, 1])
    assert ("column 2 is called x" in notes(table)) == is_noted == bool(notes(table))


def test_disorder_is_traced_to_the_choice_of_columns(saved):
    with pytest.raises(ProblemError, match=r"out of order.*column 2 is called x"):
        Table.read(saved("density,x\n4,0\n1,0.5\n2,1\n"))


def test_records_that_put_the_value_first():
    assert Table(np.array([(4, 0), (2, 0.5), (1, 1)], [("V", float), ("x", float)])) == Table([0, 0.5, 1], [4, 2, 1])


def test_options_on_arrays():
    x, y = [-1, 0, 0.2, 0.3, 0.5, 2, 3], [0, 1.125, np.float32(-99.9), np.nan, -0.002, 1250, 0]
    assert Table(x, y, missing=[-99.9, "nan"], skip=1, rows=5) == CLEAN
    assert Table([0, 0.2, 0.5, 2], np.ma.masked_equal([1.125, 7, -0.002, 1250], 7), missing="nan") == CLEAN


def test_pandas():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"z": X, "c": Y, "t": 7})
    series = frame.set_index("z")["c"]
    assert Table(frame) == Table(series) == Table(series.to_frame()) == Table(frame.z, frame.c) == CLEAN
    assert Table(series, "pchip") == Table.read(frame[["t", "c", "z"]], "pchip", x="z", y="c") == Table(X, Y, "pchip")
    assert Problem(q=series).q == Problem(q="V(x)", parameters={"V": series}).parameters["V"] == CLEAN
    with pytest.raises(ProblemError, match="dates"):
        Table(pd.Series([1, 2], pd.date_range("2020", periods=2)))


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    whole=st.sampled_from(
        [npy(np.column_stack([X, Y])), gzip.compress(ROWS.encode()), workbook(a=zip(X, Y, strict=True))]
    ),
    place=st.floats(0, 1),
    damage=st.binary(max_size=3),
)
def test_a_damaged_binary_file_gives_a_table_or_a_problem_error(saved, whole, place, damage):
    at = int(place * len(whole))
    try:
        table = Table.read(saved(whole[:at] + damage + whole[at + 1 :]))
    except ProblemError as error:
        assert "data.csv" in str(error)
    else:
        assert table.x[0] < table.x[-1]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.sampled_from([*"23 ,*/\n\n", "END", "nan", "(m)", "c", "0 1\n", "2 3\n", "4 5\n"])).map("".join),
    st.sampled_from([{}, {"y": "c"}, {"skip": 1}, {"rows": 2}, {"missing": ["nan", 3]}]),
)
def test_any_text_with_any_option_gives_a_table_or_a_problem_error(saved, content, options):
    try:
        table = Table.read(saved(content), **options)
    except ProblemError as error:
        assert "data.csv" in str(error)
    else:
        assert table.x[0] < table.x[-1]
