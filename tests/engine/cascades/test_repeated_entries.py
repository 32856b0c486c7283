"""SciPy 1.13.0 does not merge repeated entries in ``csr_matrix((data, (i, j)))``."""

import ast

import numpy as np

from spreadwise.processing.engine.cascades.graph import Graph, arrange
from support.files import ROOT

COMPRESSED = {"csr_matrix", "csc_matrix", "csr_array", "csc_array"}


def takes_coordinates(node):
    if not isinstance(node, ast.Call) or not node.args:
        return False
    name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
    first = node.args[0]
    if name not in COMPRESSED or not isinstance(first, ast.Tuple) or len(first.elts) != 2:
        return False
    # A pair may also be the shape of an empty matrix, but that needs no second argument.
    has_shape = len(node.args) > 1 or any(word.arg == "shape" for word in node.keywords)
    return has_shape or isinstance(first.elts[1], ast.Tuple)


def test_no_compressed_matrix_is_built_from_coordinates():
    """This fails with any SciPy, and the next test only with 1.13.0."""
    uses = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in (ROOT / "processing").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if takes_coordinates(node)
    ]
    assert not uses, "Use coo_matrix(...).tocsr()"


def test_a_repeated_edge_is_kept_once():
    tail, head = np.array([0, 1, 0, 1, 1]), np.array([1, 2, 1, 2, 2])
    zeros = np.zeros(3, np.int32)
    arranged = arrange(Graph(1, zeros, zeros, np.ones(3), tail, head), lambda: None)
    assert (list(arranged.tail), list(arranged.head)) == ([0, 1], [1, 2])
