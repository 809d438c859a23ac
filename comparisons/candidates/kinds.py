"""Every kind of candidate keeps one contract: cases in, answers out."""

import copy
import io
import os
import pickle
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, Self

import numpy as np

from barycheck.comparisons.inputs import answers
from barycheck.comparisons.inputs.contract import MAX_CASES
from barycheck.comparisons.inputs.formats.tables import parse_table, read_table
from barycheck.comparisons.inputs.result_names import looks_like_a_result, of_sunlight, unknown_results
from barycheck.comparisons.inputs.table import Table, column_key
from barycheck.comparisons.model.cases import Cases
from barycheck.comparisons.results.csv_output import dump_csv
from barycheck.comparisons.results.temporary import temporary_folder
from barycheck.reference_impl.errors import InputError, warn

from . import worker
from .process import CandidateError, Child

DEFAULT_TIMEOUT_S = 120.0  # for one call; the slowest peer needs 15 s for the default suite


class Candidate:
    """A candidate is the code being judged. Use it in a `with` block, which ends every process that it started."""

    live = True  # it can be asked about new cases
    remembers = False  # one process answers call after call

    def __init__(self, name: str, arguments: list[str], timeout_s: float = DEFAULT_TIMEOUT_S) -> None:
        self.name = name
        self.arguments = arguments  # how to name it to `barycheck gate`
        self.timeout_s = timeout_s
        self.env = dict(os.environ)
        self.versions: dict[str, str] = {}  # of another environment than barycheck's
        self._child: Child | None = None
        self._stderr = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def stderr(self) -> str:
        return self._child.stderr if self._child else self._stderr

    def ask(self, cases: Cases) -> answers.Given:
        """Return one answer in each channel, for a candidate that is known to give no more."""
        return answers.given_of(self.offer(cases))

    def offer(self, cases: Cases) -> list[answers.Column]:
        """Return every result, in the cases' order. Raise CandidateError if there are none to be had."""
        try:
            return self._parsed(self._reply(cases), cases)
        except CandidateError as error:
            self.stop()
            error.stderr = self.stderr
            raise

    def _parsed(self, table: Table, cases: Cases) -> list[answers.Column]:
        table = of_sunlight(table) if cases.target else table
        try:
            columns, unknown = answers.parse_answers(table), unknown_results(table)
            rows = answers.in_case_order(table, cases.names)
        except InputError as error:
            raise CandidateError(f"gave unusable answers: {error}") from None
        if unknown:
            raise InputError(
                f"{self.name}: column {unknown[0]} looks like a result and would not be checked; leave it out, or name "
                "it z_b, berv_m_s, berv_km_s, z_true, bjd_tdb, bjd_tt, bjd_utc, hjd_tdb or hjd_utc"
            )
        return [column.take(rows) for column in columns]

    @contextmanager
    def anew(self, **variables: str) -> Iterator[Self]:
        """Yield the same code in a process of its own, with these variables in its environment."""
        other = copy.copy(self)
        other.env, other._child = self.env | variables, None
        try:
            other.start()
            yield other
        finally:
            other.stop()

    def start(self) -> None:
        """Let the candidate start up while the cases are loaded."""

    def stop(self) -> None:
        if self._child:
            self._child.close()
            self._stderr, self._child = self._child.stderr, None

    def _reply(self, cases: Cases) -> Table:
        raise NotImplementedError


def _room(cases: Cases) -> int:
    """Return how many bytes of output are allowed. 2 kB a row is ten times what echoing the cases takes."""
    return 4_000_000 + 2_000 * len(cases)


class Function(Candidate):
    """This candidate is `module:function`, `file.py:function` or a callable, run in a child that lives across calls."""

    remembers = True
    _changes_its_input = False

    def __init__(
        self, target: str | Callable[..., Any], timeout_s: float = DEFAULT_TIMEOUT_S, python: str | Path | None = None
    ) -> None:
        name = target if isinstance(target, str) else _name_of(target)
        super().__init__(name, [name] if python is None else [name, f"--python={python}"], timeout_s)
        self._python = sys.executable if python is None else interpreter(python, "--python")
        self._target = name if python or isinstance(target, str) else _pickled(target)
        # Another interpreter gets the projects' folders, and none of this one's libraries.
        own = [str(entry) for entry in sys.path if python is None or _is_a_project(Path(entry))]
        self._is_elsewhere = python is not None
        # Compiled copies are known by size and second, so a quick edit between two gates could go unseen.
        self._options = ["-B"]
        self._path = [os.getcwd(), *own]

    def start(self) -> None:
        greeting = worker.frame((self._target, self._path))
        self._child = self._child or Child([self._python, *self._options, worker.__file__], self.env, greeting)

    def _reply(self, cases: Cases) -> Table:
        labels = self._ask("call", {key: column.tolist() for key, column in cases.columns().items()}, cases)
        wanted = [name for name in labels if column_key(name) in answers.COLUMNS or looks_like_a_result(name)]
        columns = self._ask("columns", wanted, cases)
        if not self._changes_its_input and (changed := self._ask("changed", None, cases)):
            self._changes_its_input = True
            warn(
                f"{self.name} changes its input in place ({', '.join(changed)}), so a caller that uses those arrays "
                "again gets wrong answers; work on a copy"
            )
        if self._is_elsewhere and not self.versions:
            self.versions = self._ask("versions", None, cases)
        try:
            return _table_of(columns, labels)
        except ValueError as error:
            raise CandidateError(f"gave unusable answers: {error}") from None

    def _ask(self, what: str, value: object, cases: Cases) -> Any:
        self.start()
        assert self._child is not None
        reply = self._child.exchange(worker.frame((what, value)), self.timeout_s, _room(cases), worker.is_whole)
        kind, answer = pickle.loads(worker.reply_in(reply) or b"")
        if kind == "usage":
            raise InputError(f"{self.name}: {answer}")
        if kind == "unusable":
            raise CandidateError(f"gave unusable answers: {answer}")
        if kind == "uncallable":
            raise CandidateError(answer)
        if kind == "crash":
            raise CandidateError(answer, status=1)
        return answer


def _is_a_project(folder: Path) -> bool:
    return (folder / "pyproject.toml").is_file() and not folder.name.endswith("-packages")


def _table_of(columns: dict[str, tuple[Any, str]], labels: list[str]) -> Table:
    cells = {column_key(label): column for label, (column, _) in columns.items()}
    if len(cells) < len(columns):
        twice = [label for label in columns if sum(column_key(other) == column_key(label) for other in columns) > 1]
        raise ValueError(f"the columns {' and '.join(twice)} have the same name, since case is ignored; leave one out")
    # A table would broadcast a short column, and so hide missing rows.
    sizes = {len(Table.from_mapping({key: cells[key]}, "the answers")) for key in cells if key in answers.COLUMNS}
    if len(sizes) > 1:
        raise ValueError(f"the columns of the answers differ in length: {sorted(sizes)}")
    units = {column_key(label): unit for label, (_, unit) in columns.items() if unit}
    table = Table.from_mapping(cells, "its result")
    return replace(table, units=units, labels={column_key(label): label for label in labels})


def interpreter(python: str | Path, flag: str) -> str:
    """Return the path of a Python of 3.8 or later. Links are kept, since they identify a virtual environment."""
    if (found := shutil.which(os.path.expanduser(python))) is None:
        raise InputError(f"{flag} {python}: no such program")
    check = "import sys; sys.stdout.write('recent: ' + str(sys.version_info >= (3, 8)))"
    try:
        said = subprocess.run([found, "-c", check], capture_output=True, stdin=subprocess.DEVNULL, timeout=60).stdout
    except (OSError, subprocess.TimeoutExpired):
        said = b""
    if b"recent: True" not in said:
        raise InputError(f"{flag} {python}: this program is not Python 3.8 or later")
    return os.path.abspath(found)


class Isolated(Function):
    """This candidate is barycheck's own adapter for a peer, with an astropy cache and configuration of its own."""

    def __enter__(self) -> Self:
        self._folder = temporary_folder()
        for variable in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "ASTROPY_CACHE_DIR", "ASTROPY_CONFIG_DIR"):
            self.env[variable] = os.path.join(self._folder.name, variable.lower())
            os.makedirs(os.path.join(self.env[variable], "astropy"))
        self._path = self._path[1:]  # not the current folder, whose files could shadow the peer
        self._options = []
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._folder.cleanup()


class Program(Candidate):
    """This candidate is a shell command that reads the cases as CSV on stdin and writes answers as CSV on stdout."""

    def __init__(self, command: str, timeout_s: float = DEFAULT_TIMEOUT_S) -> None:
        super().__init__(command, ["--command", command], timeout_s)

    def _reply(self, cases: Cases) -> Table:
        request = io.StringIO()
        dump_csv(request, [cases.columns()], guarded=False)
        self._child = Child(["/bin/sh", "-c", self.name], self.env)
        try:
            output = self._child.exchange(request.getvalue().encode(), self.timeout_s, _room(cases))
        except CandidateError as error:
            self.stop()
            if error.status in (126, 127):  # the shell's "cannot execute" and "not found"
                raise InputError(f"cannot run {shlex.quote(self.name)}: {self.stderr.strip()[-300:]}") from None
            raise
        finally:
            self.stop()
        try:
            return parse_table(output, "its output", answers.COLUMNS)
        except InputError as error:
            raise CandidateError(f"gave unusable answers: {error}") from None


class AnswersFile(Candidate):
    live = False

    def __init__(self, path: Path) -> None:
        super().__init__(str(path), ["--answers", str(path)])
        self._table = read_table(path, answers.COLUMNS, MAX_CASES)

    def __len__(self) -> int:
        return len(self._table)

    @property
    def ids(self) -> list[str] | None:
        return self._table.text("id").tolist() if "id" in self._table else None

    def split_off(self, asked: list[str], others: list[str]) -> "AnswersFile | None":
        """Remove and return the answers to the other cases, known by their ids or as the file's last rows."""
        if self.ids is None:
            is_other = np.arange(len(self)) >= (len(asked) if len(self) == len(asked) + len(others) else len(self))
        else:
            is_other = np.isin(self.ids, list(set(others) - set(asked)))
        if not is_other.any():
            return None
        other = copy.copy(self)
        self._table, other._table = (self._table.take(np.flatnonzero(rows)) for rows in (~is_other, is_other))
        return other

    def keep_only(self, names: list[str]) -> None:
        """Ignore the answers to other cases, when a few are replayed."""
        if self.ids is not None:
            wanted = set(names)
            self._table = self._table.take(np.flatnonzero([name in wanted for name in self.ids]))

    def _reply(self, cases: Cases) -> Table:
        return self._table


def _name_of(function: Callable[..., Any]) -> str:
    name = getattr(function, "__qualname__", type(function).__name__)
    module = sys.modules.get(getattr(function, "__module__", ""))
    if module is None:
        return name
    return f"{module.__name__ if _importable(module) else getattr(module, '__file__', module.__name__)}:{name}"


def _importable(module: Any) -> bool:
    """Return whether the module's name leads to its file. It does not for scripts, notebooks and some tests."""
    if module.__name__.partition(".")[0] == "barycheck" or not hasattr(module, "__file__"):
        return bool(module.__name__ != "__main__")
    spec, folders = None, None
    for part in module.__name__.split("."):
        if (spec := PathFinder.find_spec(part, folders)) is None:
            return False
        folders = list(spec.submodule_search_locations or ())
    return module.__name__ != "__main__" and spec is not None and spec.origin == module.__file__


def _pickled(function: Callable[..., Any]) -> bytes:
    """Pickle the function: by name if the child can import it, and whole if it is a closure or in a notebook."""
    import cloudpickle

    module = sys.modules.get(getattr(function, "__module__", ""))
    whole = module is not None and not _importable(module)
    try:
        if whole:
            cloudpickle.register_pickle_by_value(module)
        return bytes(cloudpickle.dumps(function))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"the function cannot be sent to a child process ({error}); name it as module:function"
        ) from None
    finally:
        if whole:
            cloudpickle.unregister_pickle_by_value(module)
