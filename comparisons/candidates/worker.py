"""The child process in which a Python candidate runs, so that it can crash, hang or change globals safely.

Each message is a pickle behind its length. A request is (target, sys.path, cases); the reply is
(kind, value), where kind is "answers", "unusable", "crash" or "usage".
"""

import importlib
import importlib.util
import os
import pickle
import sys
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any


class NotFound(Exception):
    pass


def frame(message: object) -> bytes:
    body = pickle.dumps(message)
    return len(body).to_bytes(8) + body


def is_whole(data: bytearray) -> bool:
    return len(data) >= 8 and len(data) >= 8 + int.from_bytes(data[:8])


def _load(target: str | bytes) -> Callable[[Any], Any]:
    found: Any
    if isinstance(target, bytes):
        found = pickle.loads(target)
    else:
        where, _, name = target.rpartition(":")
        found = _run_file(Path(where)) if where.endswith(".py") else _import(where)
        for attribute in name.split("."):
            if not hasattr(found, attribute):
                raise NotFound(f"{where} has no function {name!r}")
            found = getattr(found, attribute)
    if not callable(found):
        raise NotFound(f"{target!r} is not a function")
    function: Callable[[Any], Any] = found
    return function


def _import(module: str) -> Any:
    if not all(part.isidentifier() for part in module.split(".")):
        raise NotFound(f"{module!r} is neither a module name nor a .py file")
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if f"{module}.".startswith(f"{error.name}."):
            raise NotFound(f"no module is called {module!r}") from None
        raise


def _run_file(path: Path) -> Any:
    name = path.stem if path.stem not in sys.modules else f"candidate_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise NotFound(f"{path}: no such file")
    sys.path.insert(0, str(path.absolute().parent))
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except ImportError as error:
        if "relative import" in str(error):
            raise NotFound(f"{path} is part of a package; name it as package.module:function") from None
        raise
    return module


def _plain(returned: Any) -> Any:
    """The answer columns as bare arrays, so that the parent needs none of the candidate's classes."""
    from barycheck.comparisons.inputs.answers import COLUMNS
    from barycheck.comparisons.inputs.python_inputs import as_columns
    from barycheck.comparisons.inputs.readers.table import Table, column_key
    from barycheck.comparisons.inputs.result_names import looks_like_a_result

    columns: dict[str, Any] = {}
    given = as_columns(returned, "what the function returns")
    for name, column in given.items():
        if ((key := column_key(name)) in COLUMNS or looks_like_a_result(key)) and column is not None:
            if hasattr(column, "jd2"):  # an astropy Time, taken on the scale that it has
                columns |= {f"{key}_day": column.jd1, f"{key}_frac": column.jd2}
            else:
                columns[key] = column
    # A table would broadcast a short column, and so hide missing rows.
    sizes = {len(Table.from_mapping({key: column}, "the answers")) for key, column in columns.items() if key in COLUMNS}
    if len(sizes) > 1:
        raise ValueError(f"the columns of the answers differ in length: {sorted(sizes)}")
    return replace(Table.from_mapping(columns, "its result"), labels={column_key(name): str(name) for name in given})


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the candidate prints joins its stderr
    function = None
    while size := requests.read(8):
        target, path, cases = pickle.loads(requests.read(int.from_bytes(size)))
        reply: tuple[str, Any]
        try:
            if function is None:
                importlib.import_module("barycheck.comparisons.inputs.python_inputs")  # before the path can shadow it
                sys.path[:0] = [entry for entry in path if entry not in sys.path]
                function = _load(target)
            returned = function(cases)
            try:
                reply = ("answers", _plain(returned))
            except ValueError as error:
                reply = ("unusable", f"gave unusable answers: {error}")
        except NotFound as error:
            reply = ("usage", str(error))
        except Exception as error:
            traceback.print_exception(error.with_traceback(error.__traceback__ and error.__traceback__.tb_next))
            reply = ("crash", f"raised {type(error).__name__}: {str(error)[:500]}")
        sys.stdout.flush()
        sys.stderr.flush()
        replies.write(frame(reply))
        replies.flush()


if __name__ == "__main__":
    main()
