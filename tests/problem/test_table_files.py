"""A file as people save it reads like a clean one, or the message names the line."""

import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from eigensolver import ProblemError, Table
from eigensolver._reading import sources
from eigensolver._reading.lines import MAX_LINE
from eigensolver._reading.options import MAX_ROWS

CLEAN = Table([0, 0.5, 2], [1.5, -0.002, 1250])
CSV = "depth,é\n0,1.5\n0.5,-0.002\n2,1250\n"
fuzzing = settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, line_end):
    assert Table.read(saved(CSV.replace("\n", line_end).encode(encoding)), x="depth", y="é") == CLEAN


@pytest.mark.parametrize(
    "content",
    [
        "0,1.5\n0.5,-0.002\n2,1250",
        "2\t1250\n.5\t−2e-3\n0\t+1.5\n",
        "sep=;\nx;y\n0;1,5\n0,5;-0,002\n2;1.250,0\n",
        "0 1,5\n0,5 -0,002\n2 1250\n",
        '"x","y"\n"0","1,5"\n"0,5","-0,002"\n"2","1250"\n',
        'x,y\n0,1.5\n0.5,-0.002\n2,"1,250.0"\n',
        "  0.0D0   1.5D+00\n  5.0d-1 -2.0D-3\n  2.      1.25D3\n",
        "# x y\n0 1.5  # surface\n% note\n\n0.5 -0.002\n! note\n2 1250\n",
        "Cast 12 of 2024,\n,\nx,y\nm,m/s\n0,1.5\n,\n0.5,-0.002\n2,1250\n,\n",
        "2024-01-05\n0,1.5\n0.5,-0.002\n2,1250\n",
        "1D profile 2\n0,1.5\n0.5,-0.002\n2,1250\n",
        ",x,y\n,0,1.5\n,0.5,-0.002\n,2,1250\n",
        'x,"y\n(m/s)",note\n0,1.5,"two\nlines"\n0.5,-0.002,\n2,1250,\n',
        'x,y,note\n0,1.5,"\n0.5,-0.002,"\n2,1250,5"\n',
        "０,１．５\n０．５,－０．００２\n２,１２５０\n",
    ],
)
def test_layouts(saved, content):
    assert Table.read(saved(content)) == CLEAN


@pytest.mark.parametrize("content", ["1\t1.125\n2\t2.500\n", "1.000 1.125\n2.000 2.500\n", "1,1.125\n2.000,2.500\n"])
def test_three_decimals_are_decimals(saved, content):
    assert Table.read(saved(content), "linear") == Table([1, 2], [1.125, 2.5], "linear")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("n,Speed,DEPTH (m)\na,1.5,0\nb,-0.002,0.5\nc,1250,2\n", {"x": "depth", "y": "speed"}),
        ("1.5 7 0\n-0.002 7 0.5\n1250 7 2\n", {"x": 3, "y": 1}),
        ("# z t c\n0 7 1.5\n0.5 7 -0.002\n2 7 1250\n", {"y": "c"}),
        ("z (m) t (K) c (m/s)\n0 7 1.5\n0.5 7 -0.002\n2 7 1250\n", {"y": "c"}),
        ("z,c,note\n0,1.5,\n0.5,-0.002,deep\n2,1250,\n", {"y": "c"}),
        ("0;1,5\n0,5;-0,002\n2;1.250\n", {"decimal": ","}),
    ],
)
def test_options(saved, content, options):
    assert Table.read(saved(content), **options) == CLEAN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n0,1\n1,\n2,3\n", "line 3: column 2 is empty"),
        ("0,\n1,2\n2,3\n", "line 1: column 2 is empty"),
        ("0,1\n1,2\nTotal,3\n", "line 3: 'Total'"),
        ("0,1\n#N/A,2\n2,3\n", "line 2: '#N/A'"),
        ("0,NaN\n1,2\n2,3\n", "line 1: 'NaN'"),
        ("0,1\n1,1e999\n", "line 2: y is inf"),
        ('x,y,note\n0,1,"a\nb"\n1,?\n', "line 4: '?'"),
        ("about 0\t1\n1\t2\n2\t3\n", "line 1: 'about"),
        ("0.0-1.5\n1.0 2.5\n2.0 3.5\n", "line 1: '0.0-1.5'"),
        ("x,y\n0;1\n1,2\n2,3\n", "line 2: '0;1'"),
        ("0m,1kg\n1,2\n2,3\n", "line 1: '0m'"),
        ("0 1 5\n1 5\n2 3 5\n", "line 2 has another number of columns"),
        ("x,y\n0,1,5\n1,2,5\n", "line 2 has another number of columns"),
        ("0,5, 1,5\n1,5, 2,5\n", "line 1: '0,5, 1,5' is ambiguous"),
        ("0\t1,500\n1\t2,500\n", "line 1: '1,500' is ambiguous"),
        ("0\t1\n1.000\t2.500\n2.000\t4.000\n", "line 2: '1.000' is ambiguous"),
        ("0,1\n1,2,a\0b\n2,3\n", "line 2 holds a NUL"),
        ("0;1.5\n1;2,5\n", "line 2"),
        ("0,1\n\n2,1\n1,1\n3,1\n", "line 4: x = 1.0 after 2.0"),
        (",x,y\n0,5,1\n1,6,2\n", "seems to number the rows"),
        ("1\n2\n3\n", "not two columns"),
        ("# nothing\n", "no data"),
        (b"PK\x03\x04", "as CSV"),
        pytest.param("1 " * MAX_LINE, "line 1 is longer", id="long line"),
        pytest.param("0,1\n" * (3 * MAX_ROWS + 1), "limit", id="many rows"),
        pytest.param(("1 ! " * 4000 + '"\n') * 20, "no row has numbers", id="many comment marks"),
    ],
)
def test_no_row_is_dropped_or_guessed(saved, content, message):
    with pytest.raises(ProblemError, match=r"data\.csv: .*" + re.escape(message)):
        Table.read(saved(content))


@pytest.mark.parametrize("row", ["{},{}.5,7", "{};{},5;7", " {} \t{}.5D0 7 ", "{}\t{}.5\t7", "{} | {}.5 | a"])
def test_long_tables_are_read_as_short_ones_are(saved, row):
    """Past the first block of lines, those that are plain are taken together."""
    lines = [row.format(k, -k) for k in range(1, 2001)]
    table = Table.read(saved("\n".join(lines)), x=1, y=2)
    assert table.x.tolist() == list(range(1, 2001))
    assert (table.y == -table.x - 0.5).all()
    mark = re.search(r"-1700\S5(D0)?", lines[1699])[0]
    assert 1700 not in Table.read(saved("\n".join(lines)), missing=[mark]).x
    for fault in (row.format(1, 1), row.format(1700, "x"), "1700"):
        with pytest.raises(ProblemError, match="line 1700"):
            Table.read(saved("\n".join([*lines[:1699], fault, *lines[1700:]])))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CSV, {"x": "dept"}, "did you mean 'depth'"),
        (CSV, {"x": 0}, "number from 1"),
        (CSV, {"x": 2, "y": "é"}, "both column 2"),
        (CSV, {"y": 3}, "columns 1 and 3"),
        ("x,y,y\n0,1,2\n1,2,3\n", {"y": "y"}, "2 columns are called"),
        ('"z" "c"\n"1" 0 5\n"2" 3 6\n', {"x": "z", "y": "c"}, "fewer names"),
    ],
)
def test_columns_that_cannot_be_told(saved, content, options, message):
    with pytest.raises(ProblemError, match=message):
        Table.read(saved(content), **options)


def test_files_that_cannot_be_read(saved, monkeypatch):
    path = saved(CSV)
    with pytest.raises(ProblemError, match=r"did you mean 'data\.csv'"):
        Table.read(path.with_name("date.csv"))
    with pytest.raises(ProblemError, match="cannot read"):
        Table.read(path.parent)
    monkeypatch.setattr(sources, "MAX_TABLE_BYTES", 10)
    with pytest.raises(ProblemError, match="limit"):
        Table.read(path)


@fuzzing
@given(
    x=st.lists(st.integers(-9999, 9999), min_size=3, max_size=6, unique=True).map(sorted),
    y=st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.integers(-9999, 9999), min_size=6, max_size=6),
    form=st.sampled_from([(",", "."), (", ", "."), ("\t", "."), (" ", "."), (";", "."), (";", ","), ("\t", ",")]),
    head=st.sampled_from(["", "x{}y\n", "Run 7 of May\n\nx{}y\n", "# x{}y\n"]),
    cell=st.sampled_from(["{}", '"{}"', " {} "]),
    damage=st.none() | st.tuples(st.integers(0, 2), st.integers(0, 1), st.sampled_from(["", "n/a", "1O", "~1", "-"])),
)
def test_a_saved_table_comes_back_whole_or_is_refused(saved, x, y, form, head, cell, damage):
    (delimiter, mark), x, y = form, [place / 8 for place in x], y[: len(x)]
    rows = [[repr(value).replace(".", mark) for value in row] for row in zip(x, y, strict=True)]
    if damage:
        rows[damage[0]][damage[1]] = damage[2]
    path = saved(head.format(delimiter) + "".join(delimiter.join(map(cell.format, row)) + "\n" for row in rows))
    try:
        table = Table.read(path)
    except ProblemError as error:
        assert "line" in str(error) and (damage or "ambiguous" in str(error))
    else:
        assert not damage and table == Table(x, y)


@fuzzing
@given(
    st.binary(max_size=30)
    | st.lists(st.sampled_from([*'012.,;\t "#e-x|\n\n', "0,1\n", "2,3\n", "4 5\n"])).map("".join),
    st.sampled_from([{}, {"y": "x"}, {"x": 2}, {"decimal": ","}]),
)
def test_any_file_gives_a_table_or_a_problem_error(saved, content, options):
    try:
        table = Table.read(saved(content), **options)
    except ProblemError as error:
        assert "data.csv" in str(error)
    else:
        assert table.x[0] < table.x[-1]
