"""What import-linter cannot hold: circles through a package's own module, and what importing the package does."""

import inspect
import subprocess
import sys
from graphlib import TopologicalSorter

import grimp
import pytest

import pemltools

from support import DEMO

UNCHANGED = """
import builtins, gc, os, signal, sys, warnings

def state():
    handlers = signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)
    hooks = builtins.__import__, sys.gettrace(), sys.unraisablehook, sys.excepthook
    return handlers, hooks, gc.get_threshold(), gc.isenabled(), gc.get_freeze_count(), dict(os.environ)

before, finders, filters = state(), list(sys.meta_path), list(warnings.filters)
import pemltools
assert (state(), sys.meta_path, warnings.filters) == (before, finders, filters)
assert not {"numpy", "lxml", "pyarrow", "duckdb", "typer"} & set(sys.modules)
pemltools.validate(sys.argv[1])
pemltools.convert(sys.argv[1], sys.argv[2])
assert state() == before
"""


def test_no_module_imports_itself_by_way_of_others():
    graph = grimp.build_graph("pemltools", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(graph.modules) > 500  # or it raises CycleError


def test_importing_and_using_the_package_changes_nothing_in_the_interpreter(tmp_path):
    subprocess.run([sys.executable, "-c", UNCHANGED, DEMO / "search.mzid", tmp_path / "out.mzTab"], check=True)


@pytest.mark.parametrize("name", sorted(set(pemltools.__all__) - {"__version__"}))
def test_each_public_name_has_a_docstring_of_its_own(name):
    value = getattr(pemltools, name)
    members = [member for key, member in vars(value).items() if key[0] != "_"] if inspect.isclass(value) else []
    methods = [member for member in members if inspect.isfunction(member) or isinstance(member, property | classmethod)]
    generated = f"{name}("  # by a dataclass or a named tuple
    assert [thing for thing in (value, *methods) if (thing.__doc__ or generated).startswith(generated)] == []
