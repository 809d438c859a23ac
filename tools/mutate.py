"""Run mutmut over each target. It fails below 95% killed, or if surviving_mutants.toml does not explain a survivor.

`mutate.py` runs every target, `mutate.py gate` runs one, and `mutate.py reference '*.kepler.*'` runs only the mutants
whose names fit. mutmut changes only what is inside functions; test_constants.py checks the reference's constants.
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
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from mutmut.mutation.diff_apply import get_diff_for_mutant
from mutmut.stats import status_by_exit_code

ROOT = Path(__file__).resolve().parent.parent
EXPLANATIONS = ROOT / "tools" / "surviving_mutants.toml"
LEAST_KILLED = 0.95


class Target(NamedTuple):
    """A target is some code, and the tests that must notice any change to it."""

    sources: list[str]  # files or patterns of files; `file.py:function` takes only that function
    tests: list[str]  # arguments of pytest


TARGETS = {
    "reference": Target(
        sources=["reference_impl/*.py"],
        tests=[
            "tests/reference_impl",
            "--ignore=tests/reference_impl/test_properties.py",  # slow, and it has the live peers
            "--deselect=tests/reference_impl/test_small_steps.py::test_a_warning_points",  # mutmut adds stack frames
            "tests/comparisons/compare/test_compare.py::test_stored_tempo2_tables",
        ],
    ),
    "gate": Target(
        sources=[
            *(f"comparisons/gate/{name}.py" for name in ("verdict", "baseline", "waivers", "judge")),
            *(f"comparisons/gate/batching.py:{name}" for name in ("outcome_of", "_moves", "_score", "is_systematic")),
            "comparisons/results/sizes.py",
            "comparisons/results/report.py:verdict_of",
        ],
        tests=["tests/comparisons/gate/deciding"],
    ),
    "audit": Target(
        sources=["comparisons/audit/grade/scores.py", "comparisons/audit/grade/verdict.py"],
        tests=["tests/comparisons/audit/test_verdict.py"],
    ),
}


def files_of(target):
    """Return the target's files, at the paths that they have in the wheel."""
    patterns = [source.partition(":")[0] for source in target.sources]
    return sorted({"barycheck" / path.relative_to(ROOT) for pattern in patterns for path in ROOT.glob(pattern)})


def mutants_of(target):
    """Return patterns that fit mutmut's names for the target's mutants."""
    patterns = []
    for source in target.sources:
        file, _, function = source.partition(":")
        module = file.removesuffix(".py").replace("/", ".")
        patterns.append(f"barycheck.{module}.x_{function}__mutmut_*" if function else f"barycheck.{module}.x*")
    return patterns


def configuration(target):
    return f"""
[tool.mutmut]
source_paths = ["barycheck"]
only_mutate = {json.dumps([str(path) for path in files_of(target)])}
also_copy = ["examples"]
pytest_add_cli_args_test_selection = {json.dumps(target.tests)}
pytest_add_cli_args = ["--tb=no", "--assert=plain", "-p", "no:cacheprovider"]
use_git_change_detection = false
"""


def lay_out(folder, target):
    """Copy the project in the layout of the wheel, since mutmut takes a module's name from its path."""
    skip = shutil.ignore_patterns("__pycache__")
    for name in ("barycheck", "tests", "examples"):
        shutil.copytree(ROOT / name, folder / name, ignore=skip)
    for name in ("comparisons", "fixtures", "reference_impl", "reports"):
        shutil.copytree(ROOT / name, folder / "barycheck" / name, ignore=skip)
    (folder / "pyproject.toml").write_text((ROOT / "pyproject.toml").read_text() + configuration(target))
    for path in files_of(target):
        (folder / path).write_text(without_decorators((folder / path).read_text()))


def without_decorators(source):
    """Rewrite `@cache def f` as `def f` and then `f = cache(f)`, since mutmut passes over what is decorated."""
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
    """Return the mutant as `module.function: the mutated line`, which outlasts mutmut's numbering."""
    diff = get_diff_for_mutant(mutant, path=path).splitlines()[2:]
    added, removed = ([line[1:].strip() for line in diff if line.startswith(sign)] for sign in "+-")
    function = mutant.rpartition(".")[2].partition("__mutmut_")[0][2:].replace("ǁ", ".")
    return f"{path.stem}.{function}: {' '.join(added or ['without', *removed]).partition('  # ')[0]}"


def run(target, patterns):
    """Return how many mutants met each fate, and those that were not killed."""
    fates, survivors = Counter(), []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        lay_out(Path(folder), target)
        environment = os.environ | {"OMP_NUM_THREADS": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        command = [sys.executable, "-m", "mutmut", "run", *patterns]
        if subprocess.run(command, env=environment).returncode:
            sys.exit("mutmut stopped early; do the tests pass?")
        for path in files_of(target):
            for mutant, code in json.loads(Path(f"mutants/{path}.meta").read_text())["exit_code_by_key"].items():
                if not any(fnmatchcase(mutant, pattern) for pattern in patterns):
                    continue
                fates[status_by_exit_code[code]] += 1
                if status_by_exit_code[code] not in ("killed", "timeout"):
                    survivors.append(describe(mutant, path))
    return fates, survivors


def passes(name, patterns):
    """Run one target, print its survivors, and return whether enough mutants died and the rest are explained."""
    kinds = tomllib.loads(EXPLANATIONS.read_text()).get(name, {})
    fates, survivors = run(TARGETS[name], patterns or mutants_of(TARGETS[name]))
    unexplained = Counter(survivors)
    for kind, entry in kinds.items():
        found = Counter(entry["mutants"]) & unexplained
        unexplained -= found
        print(f"\n{kind} ({found.total()}): {entry['why']}", *found.elements(), sep="\n  ")
        if not patterns and (gone := Counter(entry["mutants"]) - found):
            print("  Listed, but no longer surviving:", *gone.elements(), sep="\n    ")
    if unexplained:
        print(f"\nNot explained in {EXPLANATIONS.name} ({unexplained.total()}):", *unexplained.elements(), sep="\n  ")
    total, killed = fates.total(), fates.total() - len(survivors)
    print(
        f"\n{name}: {killed} of {total} mutants killed ({killed / total:.1%}), {fates['timeout']} of them by a timeout."
    )
    print(
        f"{len(survivors)} survived, {unexplained.total()} of them unexplained. At least {LEAST_KILLED:.0%} must die."
    )
    return not unexplained and killed >= LEAST_KILLED * total


def main(arguments):
    names, patterns = arguments[:1] or list(TARGETS), arguments[1:]
    if names[0] not in TARGETS:
        sys.exit(f"No target is called {names[0]!r}; choose from {', '.join(TARGETS)}.")
    failed = [name for name in names if not passes(name, patterns)]
    return f"Failed: {', '.join(failed)}." if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
