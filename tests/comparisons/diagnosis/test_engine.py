"""The engine names no fault, its thresholds name real tests, and its one scan finds the best split."""

import ast
import re

import numpy as np
import pytest

from barycheck.comparisons.diagnosis import FAULTS
from barycheck.comparisons.diagnosis.changepoint import best_split
from support import ROOT

ENGINE = ROOT / "comparisons" / "diagnosis"


@pytest.mark.parametrize("path", sorted(ENGINE.glob("*.py")), ids=lambda path: path.name)
def test_the_engine_names_no_fault(path):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    # An id without a hyphen, such as "units", is also a plain word, so it counts only as a whole string.
    assert not [fault for fault in FAULTS for text in texts if text == fault or ("-" in fault and fault in text)]
    modules = {
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and "catalogue." in (node.module or "")
    }
    assert modules <= {"catalogue.declare", "catalogue.effects"}


def test_every_test_that_a_threshold_names_exists():
    named = re.findall(r"(test_\w+\.py)::(test_\w+)", (ENGINE / "thresholds.py").read_text(encoding="utf-8"))
    defined = {
        (path.name, name)
        for path in (ROOT / "tests").rglob("test_*.py")
        for name in re.findall(r"^def (test_\w+)", path.read_text(encoding="utf-8"), re.MULTILINE)
    }
    assert named
    assert not set(named) - defined


def test_the_best_split_is_that_of_a_search_by_hand():
    terms, splits = np.random.default_rng(0).normal(size=(3, 20)), np.arange(2, 18)
    by_hand = {(row, at): terms[row, :at].mean() - 2 * terms[row, at:].mean() for row in range(3) for at in splits}
    found = best_split(terms, splits, lambda before, after: before.total / before.rows - 2 * after.total / after.rows)
    assert found == min(by_hand, key=by_hand.get)


def test_every_threshold_names_a_test():
    paragraphs = (ENGINE / "thresholds.py").read_text(encoding="utf-8").split("\n\n")
    constants = [paragraph for paragraph in paragraphs if re.search(r"(?m)^[A-Z_]+ = ", paragraph)]
    assert constants
    assert [paragraph for paragraph in constants if ".py::test_" not in paragraph] == []
