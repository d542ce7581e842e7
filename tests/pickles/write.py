"""Write the pickles that test_pickles.py opens, with whichever release Python imports.

    PYTHONPATH=<the release> python tests/pickles/write.py <folder>

Each file holds an object. readings.json holds what that release read off each of them.
"""

import json
import lzma
import pickle
import sys
from pathlib import Path

import numpy as np

import eigensolver as es

X = np.linspace(0, 1, 9)
NEAR = np.array([0, 1e-100, 1e-30, 1e-3, 0.5, 1])  # the first three lie past the grid of a singular end


def objects():
    table = es.Table(X, np.cos(3 * X))
    box = es.Problem(q="c", interval=(0, "L"), parameters={"c": 0, "L": 1}, title="A box, λ ≥ c")
    hydrogen = es.Problem(q="-2/x", interval=(0, "inf"))
    ring = es.Problem(q="cos(2*x)", interval=(0, "pi"), coupled={"phase": 0.3})
    lossy = es.Problem(q="i*x", interval=(0, 1), right=(1, "lambda"))
    bessel = es.Problem(q="6/x^2", interval=(0, 1))
    layers = es.Problem(q=table, p="1 + (x > 0.5)", w=np.cosh, interval=(0, 1), left=(1, 2), breakpoints=[0.5])
    return {
        "names": [getattr(es, name) for name in sorted(es.__all__)],
        "table": es.Table(X, X**2 + 1j * X, "linear"),
        "problems": [box, hydrogen, ring, lossy, layers],
        "spectrum": es.solve(layers, count=3),
        "spectrum-infinite": es.solve(hydrogen, index=[0, 2]),
        "spectrum-coupled": es.solve(ring, count=2),
        "spectrum-complex": es.solve(lossy, box=(1, 60, -5, 5)),
        "spectrum-digits": es.solve(box, count=2, digits=30),
        "eigenfunction": es.solve(box, index=1).eigenfunction(1),
        "eigenfunction-complex": es.solve(ring, index=1).eigenfunction(1),
        "eigenfunction-singular": es.solve(bessel, index=0).eigenfunction(0),
        "sweep": es.sweep(box, {"L": [-1, 1, 2], "c": [0, 1]}, count=2),
        "comparison": es.compare(box, count=2),
        # A series holds 8,192 values of q, so these are ones that compress well.
        "series-constant": es.LaguerreSeries("2 + i", "4/2", 5, shift=1, scale=2),
        "series-expression": es.LaguerreSeries(
            "-x^2*sign(x + 1) - (1 - (2 - where(x, x, 0)))/(2*2)*2^-1 + (1 < 2)*max(cos(pi), 3, e) + 5e-1j", 1, 5
        ),
        "series-table": es.LaguerreSeries(es.Table([0, 0.5, 1], [0, 1, 0], "linear"), 1, 5),
        "series-function": es.LaguerreSeries(np.negative, 1, 5),
    }


def reading(name, thing):
    """The text that an object prints, and numbers that it computes."""
    kind, text, numbers = name.partition("-")[0], repr(thing), []
    if kind == "names":
        text = " ".join(each.__name__ for each in thing)
    elif kind == "table":
        numbers = [thing(X / 3)]
    elif kind == "problems":
        numbers = [es.solve(problem, count=2).values for problem in thing[:3]]
    elif kind == "spectrum":
        numbers = [thing.values, *(thing.eigenfunction(index)(X) for index in thing.indices)]
    elif kind == "eigenfunction":
        text, numbers = "", [thing(NEAR[:-1]), thing.derivative(NEAR[1:])]
    elif kind == "sweep":
        numbers = [np.nan_to_num(thing.values)]
    elif kind == "comparison":
        numbers = [np.nan_to_num(run.values) for run in thing.runs.values()]
    elif kind == "series":
        numbers = [thing.coefficients(0.7), thing.solution(2, X / 2), thing.error_bound(0.5)]
    flat = [complex(number) for part in numbers for number in np.ravel(part)]
    return {"text": text, "real": [z.real for z in flat], "imaginary": [z.imag for z in flat]}


if __name__ == "__main__":
    folder, readings = Path(sys.argv[1]), []
    for name, thing in objects().items():
        (folder / f"{name}.pickle.xz").write_bytes(lzma.compress(pickle.dumps(thing)))
        readings.append(f"{json.dumps(name)}: {json.dumps(reading(name, thing))}")
    (folder / "readings.json").write_text("{\n" + ",\n".join(readings) + "\n}\n")
