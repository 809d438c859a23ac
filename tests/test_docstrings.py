"""A docstring opens with a whole sentence, as far as a program can tell."""

import ast
import re

import pytest

from support import ROOT

HELD = ["barycheck", "comparisons", "fixtures", "reference_impl", "reports"]
# A function's docstring opens with one of these. Add any other verb in the imperative that you need.
VERBS = """
Add Apply Ask Build Change Check Choose Close Collect Compare Compute Convert Count Decide Declare Describe Draw Drop
End Escape Express Fill Find Fit Forbid Give Go Group Hand Hold Ignore Index Join Judge Keep Lay Leave Let List Load
Look Make Measure Move Name Open Parse Pass Pickle Plot Put Raise Read Recompute Record Refer Refuse Remove Replace
Return Run Save Say Search Send Set Shorten Show Solve Speed Split Start Stop Subtract Take Tell Time Try Turn Use
Wait Warn Weight Write Yield
""".split()  # noqa: SIM905


def modules(folder):
    for path in sorted((ROOT / folder).rglob("*.py")):
        yield path.relative_to(ROOT), ast.parse(path.read_text(encoding="utf-8"))


def opens_with_a_sentence(node):
    """Return whether it does, or asks a question. Of a module or a class, only the full stop can be checked."""
    opening = ast.get_docstring(node).partition("\n\n")[0]
    if opening.endswith("?"):
        return True
    is_function = isinstance(node, ast.FunctionDef)
    return opening.endswith((".", ":")) and (not is_function or re.split(r"[ ,]", opening)[0] in VERBS)


@pytest.mark.parametrize("folder", HELD)
def test_a_docstring_opens_with_a_whole_sentence(folder):
    documented = [
        (path, node)
        for path, module in modules(folder)
        for node in ast.walk(module)
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node)
    ]
    assert documented
    assert [f"{path}:{node.body[0].lineno}" for path, node in documented if not opens_with_a_sentence(node)] == []
