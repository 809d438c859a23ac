"""Run mutmut over reference_impl/. Fails below 95% killed, or if surviving_mutants.toml does not explain a survivor.

mutmut changes only what is inside functions; test_constants.py checks constants.py.
Arguments go to `mutmut run`, so `'*.kepler.*'` tries the mutants of one module.
"""

import ast
import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

from mutmut.mutation.diff_apply import get_diff_for_mutant
from mutmut.stats import status_by_exit_code

ROOT = Path(__file__).resolve().parent.parent
EXPLANATIONS = ROOT / "tools" / "surviving_mutants.toml"
SOURCE = Path("barycheck/reference_impl")
LEAST_KILLED = 0.95
TESTS = [
    "tests/reference_impl",
    "--ignore=tests/reference_impl/test_properties.py",  # slow, and it has the live peers
    "--deselect=tests/reference_impl/test_small_steps.py::test_a_warning_points",  # mutmut adds frames to the stack
    "tests/comparisons/compare/test_compare.py::test_stored_tempo2_tables",
]
CONFIG = f"""
[tool.mutmut]
source_paths = ["barycheck"]
only_mutate = ["{SOURCE}/*"]
also_copy = ["examples"]
pytest_add_cli_args_test_selection = {json.dumps(TESTS)}
pytest_add_cli_args = ["--tb=no", "--assert=plain", "-p", "no:cacheprovider"]
use_git_change_detection = false
"""


def lay_out(folder):
    """Like the wheel, since mutmut takes a module's name from its path."""
    skip = shutil.ignore_patterns("__pycache__")
    for name in ("barycheck", "tests", "examples"):
        shutil.copytree(ROOT / name, folder / name, ignore=skip)
    for name in ("comparisons", "fixtures", "reference_impl", "reports"):
        shutil.copytree(ROOT / name, folder / "barycheck" / name, ignore=skip)
    (folder / "pyproject.toml").write_text((ROOT / "pyproject.toml").read_text() + CONFIG)
    for path in (folder / SOURCE).glob("*.py"):
        path.write_text(without_decorators(path.read_text()))


def without_decorators(source):
    """mutmut passes over decorated functions, so `@cache def f` becomes `def f` and then `f = cache(f)`."""
    lines = source.splitlines()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef):
            for decorator in reversed(node.decorator_list):
                lines[decorator.lineno - 1] = ""
                lines[node.end_lineno - 1] += (
                    f"\n{' ' * node.col_offset}{node.name} = {ast.unparse(decorator)}({node.name})"
                )
    return "\n".join(lines) + "\n"


def describe(mutant, path):
    """As `module.function: the mutated line`, which outlasts mutmut's numbering."""
    diff = get_diff_for_mutant(mutant, path=path).splitlines()[2:]
    added, removed = ([line[1:].strip() for line in diff if line.startswith(sign)] for sign in "+-")
    function = mutant.rpartition(".")[2].partition("__mutmut_")[0][2:].replace("ǁ", ".")
    return f"{path.stem}.{function}: {' '.join(added or ['without', *removed]).partition('  # ')[0]}"


def run(arguments):
    """How many mutants met each fate, and those that were not killed."""
    fates, survivors = Counter(), []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        lay_out(Path(folder))
        environment = os.environ | {"OMP_NUM_THREADS": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        if subprocess.run([sys.executable, "-m", "mutmut", "run", *arguments], env=environment).returncode:
            sys.exit("mutmut stopped early; do the tests pass?")
        for path in sorted(SOURCE.glob("*.py")):
            for mutant, code in json.loads(Path(f"mutants/{path}.meta").read_text())["exit_code_by_key"].items():
                if code is None and arguments:
                    continue
                fates[status_by_exit_code[code]] += 1
                if status_by_exit_code[code] not in ("killed", "timeout"):
                    survivors.append(describe(mutant, path))
    return fates, survivors


def main(arguments):
    kinds = tomllib.loads(EXPLANATIONS.read_text())
    fates, survivors = run(arguments)
    unexplained = Counter(survivors)
    for kind, entry in kinds.items():
        found = Counter(entry["mutants"]) & unexplained
        unexplained -= found
        print(f"\n{kind} ({found.total()}): {entry['why']}", *found.elements(), sep="\n  ")
        if not arguments and (gone := Counter(entry["mutants"]) - found):
            print("  Listed, but no longer surviving:", *gone.elements(), sep="\n    ")
    if unexplained:
        print(f"\nNot explained in {EXPLANATIONS.name} ({unexplained.total()}):", *unexplained.elements(), sep="\n  ")
    total, killed = fates.total(), fates.total() - len(survivors)
    print(f"\n{killed} of {total} mutants killed ({killed / total:.1%}), {fates['timeout']} of them by a timeout.")
    print(
        f"{len(survivors)} survived, {unexplained.total()} of them unexplained. At least {LEAST_KILLED:.0%} must die."
    )
    return 1 if unexplained or killed < LEAST_KILLED * total else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
