import ast
import shutil
import subprocess
import sys
from zipfile import ZipFile

from support.files import ROOT


def test_a_plain_python_builds_the_zip_from_any_folder(tmp_path):
    checkout = tmp_path / "Spreadwise main"
    shutil.copytree(ROOT, checkout, ignore=shutil.ignore_patterns(".*", "build", "dist"))
    # -I and -S hide every installed package.
    command = [sys.executable, "-I", "-S", str(checkout / "scripts" / "package.py")]
    subprocess.run(command, check=True, cwd=tmp_path)
    (archive,) = (checkout / "dist").iterdir()
    names = set(ZipFile(archive).namelist())
    assert "spreadwise/metadata.txt" in names
    for folder in ("plugin", "processing", "resources"):
        for path in (checkout / folder).rglob("*.*"):
            if path.suffix not in (".pyc", ".ts"):
                assert f"spreadwise/{path.relative_to(checkout).as_posix()}" in names


def test_this_python_can_read_every_file():
    """For the oldest Python, which has no QGIS to import the rest with. Ruff misses some syntax."""
    for folder in ("plugin", "processing", "scripts"):
        for path in (ROOT / folder).rglob("*.py"):
            compile(path.read_bytes(), str(path), "exec")


def test_no_assignment_stands_where_python_3_9_would_refuse_it():
    """Ruff drops the brackets that it needs in an index or a set."""
    for path in [*ROOT.glob("plugin/**/*.py"), *ROOT.glob("processing/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, (ast.Subscript, ast.Set, ast.SetComp)):
                inside = map(type, ast.iter_child_nodes(node))
                assert ast.NamedExpr not in inside, f"{path.name}, line {node.lineno}"
