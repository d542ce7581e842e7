"""The package as a whole: its public names, the order of its layers, and the first run."""

import ast
import graphlib
import pkgutil
import shutil
import tomllib
from pathlib import Path

import pytest

import eigensolver as es

PACKAGE = Path(es.__file__).parent
PUBLIC = {
    *("Problem", "Table", "load", "solve", "Spectrum", "characteristic", "LaguerreSeries", "compare", "sweep"),
    *("scatter", "density", "ProblemError", "SolverError", "AccuracyWarning"),
}
# A part may import from those before it.
LAYERS = [
    *("_version", "_errors", "_arrays", "_messages", "_output", "_progress", "_pickles", "_reading", "_expression"),
    *(
        "_problem",
        "_compiled",
        "_ends",
        "_mesh",
        "_limit_circle",
        "_series",
        "_paper",
        "_shooting",
        "_search",
        "_express",
        "_pencils",
        "_bands",
        "_systems",
        "_digits",
    ),
    *("_eigenfunctions", "_integrals", "_report", "_spectrum", "_continuum", "_studies", "_cli", "__main__"),
]


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def imports(path):
    """The dotted names that a file imports, at any depth."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def module_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


def test_only_the_intended_names_are_public():
    assert all(getattr(es, name).__doc__ for name in PUBLIC)  # not `inspect.getdoc`, which takes that of a base
    held = {name for name in vars(es) if not name.startswith("_")}  # `dir` only repeats `__all__`
    assert set(es.__all__) == public(es) == held == PUBLIC
    assert [module.name for module in pkgutil.iter_modules(es.__path__) if module.name[0] != "_"] in ([], ["problems"])
    with pytest.raises(AttributeError):
        _ = es.Mesh


def test_results_have_only_the_intended_attributes():
    spectrum = es.solve(es.load("box"), count=1)
    columns = {"indices", "values", "errors", "methods"}
    assert public(spectrum) == columns | {
        "interpolation_errors",
        "title",
        "ends",
        "continuum",
        "total",
        "bands",
        "notes",
        *("eigenfunction", "eigenfunctions", "matrix", "expectation", "expand", "gradient"),
        "plot",
    }
    assert public(spectrum.eigenfunction(0)) == {"derivative", "zeros"}
    assert public(es.characteristic(es.load("box"))) == {"plot"}


def test_errors_have_their_stated_bases():
    assert issubclass(es.ProblemError, ValueError)
    assert issubclass(es.SolverError, RuntimeError)
    assert issubclass(es.AccuracyWarning, UserWarning)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        used = {name.split(".")[1] for name in imports(path) if name.startswith("eigensolver.")}
        assert used <= set(allowed), path


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions and under TYPE_CHECKING count too."""
    files = {module_of(path): path for path in PACKAGE.rglob("*.py")}
    graph = {
        module: {name if name in files else name.rpartition(".")[0] for name in imports(path)} & files.keys()
        for module, path in files.items()
    }
    assert "eigensolver._report.plots" in graph["eigensolver._spectrum.result"]  # which a method imports
    graphlib.TopologicalSorter(graph).prepare()  # raises CycleError, which names the files


def test_only_one_folder_uses_numba():
    users = {path for path in PACKAGE.rglob("*.py") for name in imports(path) if name.startswith(("numba", "llvmlite"))}
    assert {path.parent.name for path in users} == {"_compiled"}


def test_the_version_has_one_home_and_the_types_are_declared(python):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
    assert "version" not in project["project"]
    home = PACKAGE.parent / project["tool"]["hatch"]["version"]["path"]
    assert f'__version__ = "{es.__version__}"' in home.read_text(encoding="utf-8")
    printed = python("from eigensolver._cli.app import run; run(['--version'])").stdout
    assert printed == f"eigensolver {es.__version__}\n"
    assert (PACKAGE / "py.typed").is_file()


def test_every_part_has_its_place_among_the_layers():
    assert {module.name for module in pkgutil.iter_modules(es.__path__)} == set(LAYERS)


def test_heavy_libraries_load_only_when_needed(python):
    python("""
        import sys
        import eigensolver as es

        problem = es.load("paine-1")
        assert not {"numba", "matplotlib", "mpmath", "flint"} & set(sys.modules)
        es.solve(problem)
        assert not {"matplotlib", "mpmath", "flint"} & set(sys.modules)
    """)


def test_real_separated_problems_use_no_coupled_or_complex_kernel(python):
    python("""
        import gc
        from numba.core.dispatcher import Dispatcher
        import eigensolver as es

        def used():
            kernels = [each for each in gc.get_objects() if isinstance(each, Dispatcher) and each.signatures]
            return {each.py_func for each in kernels}, str([each.signatures for each in kernels])

        def homes(functions):
            return {function.__module__.rpartition(".")[2] for function in functions}

        for name in ("paine-1", "three-layers", "legendre", "hydrogen", "end-mass"):
            es.solve(es.load(name), index=[0, 500]).eigenfunction(0)(0.5)
        real, signatures = used()
        assert real and "complex" not in signatures
        assert not homes(real) & {"monodromy", "complex_plane"}

        es.solve(es.load("periodic"))
        assert "monodromy" in homes(used()[0])
        es.solve(es.load("complex-constant"))
        assert "complex_plane" in homes(used()[0])
    """)


def test_the_first_run_from_a_read_only_folder_says_that_it_compiles_and_the_second_does_not(python, tmp_path):
    """Permissions do not bind root, so a file stands wherever a cache folder would have to be made."""
    site, temporary, home = tmp_path / "site", tmp_path / "tmp", tmp_path / "home"
    shutil.copytree(PACKAGE, site / "eigensolver", ignore=shutil.ignore_patterns("__pycache__"))
    for marker in list(site.rglob("__init__.py")):
        marker.with_name("__pycache__").touch()
    home.touch()
    temporary.mkdir()
    places = {"PYTHONPATH": site, "TMPDIR": temporary, "HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}
    script = """
        import sys
        import eigensolver as es

        print(es.__file__)
        print(es.solve(es.Problem(q="x^2", interval=(-9, 9)), count=3).values.round(9))
        if "numba.np.arraymath" in sys.modules:
            print("loaded what only the compiler needs", file=sys.stderr)
    """
    installed = set(site.rglob("*"))
    first, second = (python(script, **{name: str(place) for name, place in places.items()}) for _ in range(2))
    assert first.stdout == second.stdout == f"{site / 'eigensolver' / '__init__.py'}\n[1. 3. 5.]\n"
    assert first.stderr.count("compiling") == 1
    assert first.stderr.splitlines()[1:] == ["loaded what only the compiler needs"]
    assert second.stderr == ""
    assert set(site.rglob("*")) == installed
