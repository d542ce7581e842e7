import csv
import json
import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eigensolver as es
from eigensolver._report import printing
from eigensolver._report.formats import csv_lines
from eigensolver._report.rounding import rounded_up, supported
from eigensolver._spectrum.result import Origin, Spectrum

finite = st.floats(allow_nan=False, allow_infinity=False)


def made(values, errors, title="", digits=None, **fields):
    origin = Origin(es.Problem(interval=(0, 1), title=title), "auto", 1e-12, digits, 1, 1)
    fields = {"ends": ("regular", "regular"), "continuum": None, "total": math.inf, "notes": ()} | fields
    methods = np.full(len(values), "laguerre")
    return Spectrum(np.arange(len(values)), np.array(values), np.array(errors), methods, **fields, _origin=origin)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (math.pi, 3e-5, "3.1416"),
        (math.pi, 6e-5, "3.142"),
        (-1e-17, 2e-15, "0.00000000000000"),
        (0.0, 1.4e-40, "0"),
        (-1e-41, 1.4e-40, "0"),
        (2.4098669e-21, 1e-25, "2.410e-21"),
        (123456789.0, 2000.0, "1.2346e+8"),
        (12.0, 4000.0, "0e+4"),
        (1.0, math.inf, "?"),
    ],
)
def test_only_supported_digits_are_printed(value, error, text):
    assert supported(value, error) == text


@settings(max_examples=300)
@given(finite, finite.map(abs))
def test_the_last_printed_digit_is_off_by_at_most_one(value, error):
    printed = Decimal(supported(value, error))
    unit = Fraction(10) ** printed.as_tuple().exponent
    assert abs(Fraction(printed) - Fraction(value)) + Fraction(error) <= unit
    assert float(rounded_up(error)) >= error


@given(finite, finite, finite.map(abs))
def test_complex_values_round_trip(real, imag, error):
    spectrum = made([complex(real, imag)], [error])
    for (entry,) in (
        json.loads("".join(printing.as_json(spectrum)))["eigenvalues"],
        csv.DictReader(printing.as_csv(spectrum)),
    ):
        assert [float(entry[name]) for name in ("value", "imag", "error")] == [real, imag, error]


def test_many_digits_do_not_depend_on_the_precision_of_the_caller():
    with mpmath.workdps(420):
        value, error = -mpmath.mpf(2) / 3, mpmath.mpf("1e-410")
    spectrum = made([value], [error], digits=400)
    assert f"-0.{'6' * 399}7 " in repr(spectrum)
    (entry,) = json.loads("".join(printing.as_json(spectrum)), parse_float=Decimal)["eigenvalues"]
    (row,) = csv.DictReader(printing.as_csv(spectrum))
    assert Decimal("1e-410") <= entry["error"] < Decimal("2e-410")
    with mpmath.workdps(420):
        assert mpmath.mpf(entry["value"]) == mpmath.mpf(row["value"]) == value


def test_ends_continuum_and_notes_are_shown_when_they_matter():
    assert len(repr(made([1.0], [1e-9])).splitlines()) == 2
    spectrum = made([], [], ends=("regular", "infinite"), continuum=-0.0, total=0, notes=("Nothing is bound.",))
    assert repr(spectrum).splitlines() == [
        "No eigenvalues.",
        "Right end: infinite.",
        "The continuous spectrum starts at 0, with 0 eigenvalues below it.",
        "Note: Nothing is bound.",
    ]
    assert json.loads("".join(printing.as_json(spectrum)))["eigenvalues"] == []


def test_a_long_spectrum_is_cut_in_print_but_not_on_the_command_line():
    spectrum = made(np.arange(1000.0), np.full(1000, 1e-3))
    assert len(repr(spectrum).splitlines()) == 22
    assert len(list(printing.as_table(spectrum))) == 1001


def test_an_infinite_error_is_valid_json():
    text = "".join(printing.as_json(made([1.0], [math.inf])))
    assert json.loads(text, parse_constant=pytest.fail)["eigenvalues"][0]["error"] is None


def test_text_stays_text():
    spectrum = made([1.0], [0.1], title="<script>\x1b[2J", notes=("<b>",))
    assert "<script>" not in spectrum._repr_html_()
    assert "&lt;b&gt;" in spectrum._repr_html_()
    assert "\x1b" not in repr(spectrum)
    (row,) = csv.DictReader(csv_lines(["text", "number"], [{"text": '=1+1, "a"', "number": -1.5}]))
    assert row == {"text": '\'=1+1, "a"', "number": "-1.5"}
