"""Pickles that release 1.0 wrote, through write.py, and those of today."""

import copy
import dataclasses
import io
import json
import lzma
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import eigensolver as es
from eigensolver import _pickles
from eigensolver._pickles.release_1_0 import OLD_MODULES
from eigensolver._spectrum import result

FOLDER = Path(__file__).with_name("release_1_0")
READINGS = json.loads((FOLDER / "readings.json").read_text())
reading = runpy.run_path(str(Path(__file__).with_name("write.py")))["reading"]


def stored(name):
    return lzma.decompress((FOLDER / f"{name}.pickle.xz").read_bytes())


def as_release_1_0_printed(text):
    """A spectrum with tables has gained a last column."""
    header = text.partition("\n")[0]
    if not header.endswith("interpolation_error"):
        return text
    return "\n".join(line[: header.index("interpolation_error")].rstrip() for line in text.split("\n"))


def assert_reads_as_it_did(name, thing):
    then, now = READINGS[name], reading(name, thing)
    assert as_release_1_0_printed(now["text"]) == then["text"]
    # At a singular end only relative errors say anything, since the tail is tiny.
    tolerance = {"rtol": 1e-11} if name == "eigenfunction-singular" else {"rtol": 1e-9, "atol": 1e-10}
    np.testing.assert_allclose(*(np.add(r["real"], 1j * np.array(r["imaginary"])) for r in (now, then)), **tolerance)


def names_in(data):
    """The classes and functions of this package that a pickle names."""
    names = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Noting(io.BytesIO(data)).load()
    return {name for name in names if name.startswith("eigensolver")}


@pytest.mark.parametrize("name", READINGS)
def test_what_release_1_0_pickled_works_as_it_did_and_pickles_again(name):
    thing = pickle.loads(stored(name))
    assert_reads_as_it_did(name, thing)
    assert_reads_as_it_did(name, pickle.loads(pickle.dumps(thing)))
    assert_reads_as_it_did(name, copy.deepcopy(thing))


@pytest.mark.parametrize("name", [name for name in READINGS if name.startswith(("spectrum", "sweep", "comparison"))])
def test_a_result_of_release_1_0_is_drawn(name):
    assert pickle.loads(stored(name)).plot(Figure().add_subplot()).lines


@pytest.mark.parametrize("name", ["eigenfunction", "series-expression"])
def test_a_module_that_is_gone_is_found_before_the_package_is_imported(name, python, tmp_path):
    (tmp_path / "stored").write_bytes(stored(name))
    printed = python("import pickle; print(type(pickle.load(open('stored', 'rb'))).__name__)").stdout
    assert printed == {"eigenfunction": "Eigenfunction\n", "series-expression": "LaguerreSeries\n"}[name]


def test_no_stand_in_hides_a_module():
    for name in OLD_MODULES:
        path = Path(es.__file__).parents[1].joinpath(*name.split("."))
        assert not path.exists() and not path.with_suffix(".py").exists()


@pytest.mark.parametrize("name", sorted(READINGS.keys() - {"names"}))
def test_a_pickle_of_today_names_one_function(name):
    errors = {"eigensolver._errors.ProblemError"}  # A sweep keeps those of its points.
    assert names_in(pickle.dumps(pickle.loads(stored(name)))) - errors == {"eigensolver._pickles.restore"}


def test_a_characteristic_function_pickles():
    function = es.characteristic(es.load("hydrogen"), "spps")
    data = pickle.dumps(function)
    assert names_in(data) == {"eigensolver._pickles.restore"}
    assert pickle.loads(data)(-0.3) == function(-0.3)


def test_an_eigenfunction_keeps_the_fields_that_release_1_0_lacked():
    state = es.solve(es.Problem(q=1, w="sech(x)^2", interval=("-inf", "inf")), index=0).eigenfunction(0)
    x = np.geomspace(1, 600, 9)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(state))(x), state(x))


def test_a_class_may_gain_a_field(monkeypatch, request):
    @dataclasses.dataclass(frozen=True, eq=False, repr=False)
    class Later(es.Spectrum):
        unit: str = "none"

    data = pickle.dumps(pickle.loads(stored("spectrum")))
    monkeypatch.setattr(result, "Spectrum", Later)
    request.addfinalizer(_pickles._parameters.cache_clear)
    spectrum = pickle.loads(data)
    assert (spectrum.unit, as_release_1_0_printed(repr(spectrum))) == ("none", READINGS["spectrum"]["text"])


@pytest.mark.parametrize(
    ("format", "kind", "more"), [(_pickles.FORMAT + 1, "Problem", {}), (1, "Pencil", {}), (1, "Problem", {"hue": 1})]
)
def test_a_pickle_from_a_later_release_asks_for_an_upgrade(format, kind, more):
    with pytest.raises(es.ProblemError, match="later release"):
        _pickles.restore(format, kind, {"interval": (0, 1), **more})
