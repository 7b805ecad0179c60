import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import isofront

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src" / "isofront"
EXCEPTIONS = {("_benchmarks/scoring.py", "_operators.pareto")}


def layers():
    """Return the layer of each top-level module in the docs' table, from the top down."""
    text = (ROOT / "docs" / "adding-an-algorithm.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (.*?) \| (`.*?) \|", text.partition("## Architecture")[2], re.MULTILINE)
    return {name: layer for layer, cell in rows for name in re.findall(r"`(\w+)", cell)}


def imported(node):
    """Yield the modules of ours that are imported when `node` is loaded."""
    if isinstance(node, ast.Import):
        yield from (a.name.partition(".")[2] for a in node.names if a.name.startswith("isofront."))
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        if node.module == "isofront":
            yield from (a.name for a in node.names if a.name != "__version__")
        elif node.module.startswith("isofront."):
            yield node.module.partition(".")[2]
    elif not isinstance(node, ast.FunctionDef) and not is_for_type_checking(node):
        for child in ast.iter_child_nodes(node):
            yield from imported(child)


def is_for_type_checking(node):
    return isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"


def top(name):
    return re.match(r"\w+", name)[0]


@pytest.fixture(scope="module")
def imports():
    """Every pair of a file and a module that it imports."""
    return {
        (file.relative_to(PACKAGE).as_posix(), module)
        for file in PACKAGE.rglob("*.py")
        for module in imported(ast.parse(file.read_bytes()))
    }


def test_the_table_of_layers_names_every_module():
    assert set(layers()) == {top(f.relative_to(PACKAGE).parts[0]) for f in PACKAGE.rglob("*.py")}


def test_imports_point_down_the_layers(imports):
    layer = layers()
    order = list(layer.values())
    depth = {name: order.index(each) for name, each in layer.items()}
    assert {(a, b) for a, b in imports if depth[top(b)] < depth[top(a)]} == EXCEPTIONS


def test_algorithms_know_nothing_of_problems(imports):
    layer, blind = layers(), {"Algorithms", "Operators"}
    assert {layer[top(b)] for a, b in imports if layer[top(a)] in blind} == {*blind, "Basics"}


@pytest.mark.parametrize("module", ["", "algorithms", "indicators", "interop", "study"])
def test_every_public_name_is_in_the_docs(module):
    text = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8").partition("\n## ")[0]
    if module:
        text = re.search(rf"^\| `{module}` \|.*", text, re.MULTILINE)[0]
    names = (getattr(isofront, module) if module else isofront).__all__
    assert [name for name in names if f"`{name}`" not in text] == []


def test_help_and_the_public_names_need_no_pymoo():
    code = "import pydoc, sys; sys.modules['pymoo'] = None; from isofront import *; "
    code += "assert 'minimize' in pydoc.render_doc('isofront')"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
