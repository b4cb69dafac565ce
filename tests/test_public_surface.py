import ast
import doctest
import inspect
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ecglab
from instruments.core.registry import catalog, unregister
from tests.public_surface import released, surface

# Samples is NumPy's own type, so its docstring is not ours.
DOCUMENTED = [name for name in ecglab.__all__ if name != "Samples"]


def test_nothing_that_was_released_is_gone():
    assert not sorted(released() - surface())


def test_editors_see_every_export_where_it_really_is():
    stub = ast.parse(Path(ecglab.__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    assert {alias.name: node.module for node in imports for alias in node.names} == ecglab._HOMES
    assert sorted(ast.literal_eval(stub.body[-1].value)) == ecglab.__all__


def test_importing_ecglab_loads_no_library():
    assert not subprocess.call([sys.executable, "-c", "import sys, ecglab; sys.exit('numpy' in sys.modules)"])


@pytest.mark.parametrize("name", DOCUMENTED)
def test_each_export_names_its_parameters_and_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing, known = getattr(ecglab, name), set(catalog())
    text = inspect.cleandoc(thing.__doc__)
    assert "Args:" in text or "Attributes:" in text
    for parameter in inspect.signature(thing).parameters if inspect.isfunction(thing) else ():
        assert f"{parameter}: " in text
    names = {"ecglab": ecglab, "np": np, "__name__": "example"}
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, names, name, None, 0))
    for vi_id in [new for new in set(catalog()) - known if catalog()[new].__module__ == "example"]:
        unregister(vi_id)
    assert outcome.attempted and not outcome.failed
