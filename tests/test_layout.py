import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def imported_by(package):
    for source in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module:
                yield node.module.split(".")[0]


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [("solvers", {"pipeline", "flows", "prefect"}), ("pipeline", {"flows", "prefect", "typer"})],
)
def test_imports_go_one_way(package, forbidden):
    imported = set(imported_by(package))
    assert "numpy" in imported
    assert not imported & forbidden


def test_the_command_line_loads_no_heavy_library_until_it_is_needed():
    script = "import sys, flows.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "typer" in loaded
    assert not {"prefect", "numba", "pandas", "pyarrow", "scipy"} & set(loaded)
