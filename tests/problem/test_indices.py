import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eigensolver import ProblemError
from eigensolver._problem.indices import parse_indices


@pytest.mark.parametrize(
    ("text", "indices"),
    [
        ("0,1,10:13", [0, 1, 10, 11, 12]),
        (" [5, 3; 5 1] ", [1, 3, 5]),
        (":3", [0, 1, 2]),
        ("0 : 10 : 4", [0, 4, 8]),
        ("1e9, 10^6, 1_000", [1000, 10**6, 10**9]),
        ("9007199254740993", [2**53 + 1]),
    ],
)
def test_lists_and_ranges(text, indices):
    assert parse_indices(text).tolist() == indices


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("--1", "not an index"),
        ("1-5", "start:stop"),
        ("1.5", "not an index"),
        ("2^3", "not an index"),
        ("5:", "not a range"),
        ("5:5", "holds no index"),
        ("0:5:0", "holds no index"),
        ("1,000", "ambiguous"),
        ("0:1e18", "limit"),
        ("1e99", "limit"),
        pytest.param("0:1e7," * 1000, "limit", id="many ranges"),
        pytest.param("9" * 5000, "not an index", id="many digits"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(ProblemError, match=message):
        parse_indices(text)


@given(st.lists(st.tuples(st.integers(0, 10**12), st.integers(1, 30), st.integers(1, 9)), min_size=1, max_size=5))
def test_ranges_are_those_of_python(spans):
    text = ",".join(f"{start}:{start + length}:{step}" for start, length, step in spans)
    expected = {index for start, length, step in spans for index in range(start, start + length, step)}
    assert parse_indices(text).tolist() == sorted(expected)


@settings(max_examples=400)
@given(st.text(max_size=8) | st.text("0129:,e^_+-. []", max_size=10))
def test_any_text_gives_ascending_indices_or_a_problem_error(text):
    try:
        indices = parse_indices(text)
    except ProblemError:
        return
    assert indices[0] >= 0 and (indices[1:] > indices[:-1]).all()
