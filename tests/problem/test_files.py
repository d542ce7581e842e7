"""Problem files and their [reference] section."""

import contextlib
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from mpmath import mp

from eigensolver import Problem, ProblemError, Table, load
from eigensolver._cli.tables import expression_or_table
from eigensolver._problem.files import problem_text
from eigensolver._problem.problem import equation_of
from eigensolver._problem.reference import read_reference
from eigensolver._reading.text import MAX_PROBLEM_BYTES

UNIT = "interval = [0, 1]\n"
TEXT = 'title = "Pöschl"\ninterval = [-1, "pi"]\nq = "g*x²"\nright = [1, "-1/2"]\n[parameters]\ng = 0.5\n'
PROBLEM = Problem(title="Pöschl", interval=(-1, "pi"), q="g*x²", right=(1, "-1/2"), parameters={"g": 0.5})


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")),
        TEXT.replace("\n", "\r\n"),
        re.sub('"(.*?)"', r"“\1”", TEXT).replace("[-1", "[−1").replace(" = ", "\u00a0= "),
    ],
)
def test_files_as_editors_save_them(saved, content):
    assert load(saved(content, "well.toml")) == PROBLEM


@pytest.mark.parametrize("content", [TEXT.encode("cp1252"), TEXT.encode() + b"# caf\xe9\n"])
def test_a_code_page_is_not_guessed_in_silence(saved, content):
    with pytest.warns(UnicodeWarning, match="read as Windows-1252"):
        assert load(saved(content, "well.toml")) == PROBLEM


def test_a_count_in_quotes(saved):
    assert read_reference(saved(UNIT + '[reference]\ncount = "3"', "well.toml")).count == 3


def test_long_decimals_and_greek_names_survive(saved):
    digits = "0.1234567890123456789012345"
    problem = load(saved(f'{UNIT}q = "β"\n[parameters]\nβ = {digits}\n', "well.toml"))
    with mp.workdps(30):
        assert equation_of(problem).q.exact(0) == mp.mpf(digits)


def test_a_table_is_found_beside_the_problem_file(saved):
    saved("n,z,c\n7,0,1\n7,1,2\n")
    path = saved(UNIT + 'w = { table = "data.csv", x = "z", y = 3, interpolation = "step" }', "rod.toml")
    assert load(path).w == Table([0, 1], [1, 2], "step")


def test_catalogue_names_and_files(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(TEXT, "paine-1")
    assert load("paine-1").q == load("Paine 1").q == "exp(x)"
    assert load("./paine-1") == PROBLEM
    with pytest.raises(ProblemError, match="did you mean 'hydrogen'"):
        load("hydrogn")
    assert load(saved(problem_text("two-layers"), "copy.toml")) == load("two-layers")


def test_a_typed_coefficient_is_a_table_only_if_it_names_one(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("x", "profile", "data.csv"):
        saved("0,1\n1,2\n", name)
    assert expression_or_table("x", "q") == "x"
    assert expression_or_table("profile", "q") == expression_or_table("data.csv", "q") == Table([0, 1], [1, 2])
    with pytest.raises(ProblemError, match="no file"):
        expression_or_table("lost.csv", "q")


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("", "interval is missing"),
        ("intervall = [0, 1]", "did you mean 'interval'"),
        (UNIT + "q = x^2", "line 2, 'q = x^2'"),
        (UNIT + "q = 0,5", "decimals with a point"),
        (UNIT + "q = .5", "both sides of the point"),
        ("interval = (0, 1)", "square brackets"),
        (UNIT * 2, "once"),
        (UNIT + "q = 1e999", "range of doubles"),
        (UNIT + 'w = "data.csv"', "table ="),
        (UNIT + 'w = { tabel = "data.csv" }', "did you mean 'table'"),
        (UNIT + 'w = { table = "data.csv" }', "no file"),
        (UNIT + "[parameters]\nq = 5", "move it above"),
        (UNIT + "[reference]\nq = 5", "move it above"),
        (UNIT + "[reference]\nformla = 1", "did you mean 'formula'"),
        pytest.param("interval = " + "[" * 5000, "nested too deeply", id="brackets"),
        pytest.param("a." * 50_000 + "a = 1", "limit", id="dotted key"),
        pytest.param("#" * (MAX_PROBLEM_BYTES + 1), "limit", id="size"),
    ],
)
def test_mistakes_get_the_file_and_the_fix(saved, content, advice):
    with pytest.raises(ProblemError, match=r"well\.toml: .*" + re.escape(advice)):
        load(saved(content, "well.toml"))


def test_the_reference_is_no_part_of_the_problem(saved):
    path = saved(TEXT + '[reference]\nformula = "g*k"\ncount = 3\n[reference.values]\n2 = "1+2j"\n0 = 0.1', "a.toml")
    reference = read_reference(path)
    assert load(path) == PROBLEM
    assert (reference.count, list(reference.values)) == (3, [0, 2])
    assert (reference.closed_form(3), reference.listed(2)) == (1.5, 1 + 2j)
    assert read_reference(saved(TEXT, "b.toml")) is None


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("count = -1", "whole number"),
        ("accuracy = -1", "negative"),
        ("box = [1, 0, 0, 1]", "re_min"),
        ('formula = "n^2"', "the variable is k"),
        ('formula = "1/k"', "not finite at k = 0"),
        ('formula = "airyaizero(k)"', "numbered 1, 2, 3"),
        ('formula = "besseljzero(1e9, 1)"', "order from 0"),
        ("values = { first = 1 }", "not an index"),
    ],
)
def test_mistakes_in_a_reference(saved, line, message):
    with pytest.raises(ProblemError, match=message):
        read_reference(saved(f"{UNIT}[reference]\n{line}", "well.toml")).closed_form(0)


_KEYS = ["q", "p", "left", "coupled", "coupled.matrix", "breakpoints", "parameters", "parameters.a", "title", "w.table"]
_KEYS += ["w.x", "reference", *("reference." + key for key in ("values", "box", "formula", "count", "accuracy"))]
_VALUES = st.recursive(
    st.sampled_from(["0", "1", "0.5", "nan", "inf", "true", '"a"', '"x"', '""', '"lambda"', "2024-01-05", "{}"]),
    lambda inner: st.lists(inner, max_size=4).map(lambda items: f"[{', '.join(items)}]") | inner.map("{{a={}}}".format),
    max_leaves=5,
)


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(st.sampled_from(_KEYS), _VALUES, min_size=1, max_size=2))
def test_a_value_of_any_type_is_read_or_refused(saved, entries):
    path = saved(UNIT + "\n".join(map(" = ".join, entries.items())), "well.toml")
    with contextlib.suppress(ProblemError):
        assert load(path).interval == (0, 1)
    with contextlib.suppress(ProblemError):
        reference = read_reference(path)
        assert reference is None or reference.accuracy >= 0
