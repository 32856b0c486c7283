"""Imports point one way, and only the top layers know QGIS."""

import ast

import pytest

from support.files import ROOT

LAYERS = ["algorithms", "layers", "api", "report", "planning", "landscape", "engine"]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_above_it(layer):
    forbidden = set(LAYERS[: LAYERS.index(layer)])
    if layer not in LAYERS[:2]:
        forbidden |= {"qgis", "osgeo", "PyQt5"}
    imported = set()
    for path in (ROOT / "processing" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add((node.module or "").split(".")[0])
    assert imported
    assert not imported & forbidden
