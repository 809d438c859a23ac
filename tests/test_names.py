"""A type's name has one meaning in the whole source."""

import ast
import re
from collections import defaultdict

from support import ROOT

SOURCE = ("barycheck", "comparisons", "fixtures", "reference_impl", "reports")


def modules(folder):
    for path in sorted((ROOT / folder).rglob("*.py")):
        yield path.relative_to(ROOT), ast.parse(path.read_text(encoding="utf-8"))


def type_names(module):
    """Yield the names of a module's classes and type aliases. An alias is known by its CamelCase."""
    for node in module.body:
        if isinstance(node, ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = [target.id for target in targets if isinstance(target, ast.Name)]
            yield from (name for name in names if re.fullmatch(r"_?[A-Z]\w*[a-z]\w*", name))


def test_no_type_name_is_defined_twice():
    homes = defaultdict(list)
    for folder in SOURCE:
        for path, module in modules(folder):
            for name in type_names(module):
                homes[name].append(str(path))
    assert "Cases" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
