"""A Python candidate runs in this child process, so that it can crash, hang or change globals safely.

It is run by its path, in any Python from 3.8 on, and needs nothing installed: it imports nothing of barycheck, and only
plain lists and numbers travel. Each message is a pickle behind its length. The first is (target, sys.path), and gets no
reply. Then ("call", cases) is answered by the names of the columns, and ("columns", names) by those columns, of
which barycheck picks only the results. ("versions", None) is answered by those of the packages in use,
and ("changed", None) by the names of the inputs that the last call wrote over.
A reply is (kind, value), where kind is "ok", "unusable", "uncallable", "crash" or "usage". It follows a mark,
since a script that starts this Python may print on the same stream.
"""

from __future__ import annotations

import importlib
import importlib.util
import inspect
import os
import pickle
import sys
import traceback
from decimal import Decimal
from pathlib import Path
from typing import IO, Any

PROTOCOL = 4  # that every Python 3 in use reads
REPLY_MARK = b"\0barycheck\0"


class Usage(Exception):
    """The candidate cannot be run at all, which is no failure of its answers."""


class Unusable(Exception):
    pass


class Uncallable(Exception):
    """The function does not take the cases as its one argument, so no case is to blame."""


def frame(message: object) -> bytes:
    body = pickle.dumps(message, PROTOCOL)
    return len(body).to_bytes(8, "big") + body


def reply_in(data: bytes | bytearray) -> bytes | None:
    """Return the pickle that follows the mark, or None until all of it has come."""
    if (mark := data.find(REPLY_MARK)) < 0:
        return None
    start = mark + len(REPLY_MARK) + 8
    end = start + int.from_bytes(data[start - 8 : start], "big")
    return bytes(data[start:end]) if len(data) >= end else None


def is_whole(data: bytearray) -> bool:
    return reply_in(data) is not None


def _read(stream: IO[bytes]) -> Any:
    size = stream.read(8)
    return pickle.loads(stream.read(int.from_bytes(size, "big"))) if size else None


def _load(target: str | bytes) -> Any:
    found: Any
    if isinstance(target, bytes):
        found = pickle.loads(target)
    else:
        where, _, name = target.rpartition(":")
        found = _run_file(Path(where)) if where.endswith(".py") else _import(where)
        for attribute in name.split("."):
            if not hasattr(found, attribute):
                raise Usage(f"{where} has no function {name!r}")
            found = getattr(found, attribute)
    if not callable(found):
        raise Usage(f"{target!r} is not a function")
    return found


def _import(module: str) -> Any:
    if not all(part.isidentifier() for part in module.split(".")):
        raise Usage(f"{module!r} is neither a module name nor a .py file")
    return importlib.import_module(module)


def _run_file(path: Path) -> Any:
    name = path.stem if path.stem not in sys.modules else f"candidate_{path.stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise Usage(f"{path}: no such file")
    sys.path.insert(0, str(path.absolute().parent))
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except ImportError as error:
        if "relative import" in str(error):
            raise Usage(f"{path} is part of a package; name it as package.module:function") from None
        raise
    return module


def _call(function: Any, cases: dict[str, Any]) -> Any:
    try:
        return function(cases)
    except TypeError as error:
        if _takes_one_argument(function):
            raise
        raise Uncallable(
            f"cannot be called with the cases ({error}). The function must take one argument, a dict of arrays. "
            'Wrap it in a function that reads cases["jd_utc"], cases["ra_deg"] and so on'
        ) from None


def _takes_one_argument(function: Any) -> bool:
    try:
        inspect.signature(function, follow_wrapped=False).bind({})
    except TypeError:
        return False
    except ValueError:  # a compiled function may not state its arguments
        pass
    return True


def _as_mapping(returned: Any) -> dict[str, Any]:
    """Return the columns of a mapping, an astropy or pandas table, or a structured array."""
    names = getattr(getattr(returned, "dtype", None), "names", None)
    if not names and not callable(getattr(returned, "keys", None)):
        kind = type(returned).__name__
        raise Unusable(f"the function must return a mapping of column name to array, such as a dict, not a {kind}")
    return {str(name): returned[name] for name in names or returned.keys() if returned[name] is not None}


def _with_ids(columns: dict[str, Any], asked: list[str]) -> dict[str, Any]:
    """Return the columns with an id, if they have none and are pandas columns that are indexed by it."""
    if any(name.strip().lower() == "id" for name in columns):
        return columns
    found = [ids for column in columns.values() if (ids := _ids_in_index(column, asked))]
    if any(ids != found[0] for ids in found):
        raise Unusable("its columns are indexed by id in different orders; return them as one DataFrame")
    return {"id": found[0], **columns} if found else columns


def _ids_in_index(column: Any, asked: list[str]) -> list[Any]:
    """Return the level of a column's index that is named id or holds the cases' ids, or else nothing."""
    index: Any = getattr(column, "index", None)
    for level, name in enumerate(getattr(index, "names", ())):
        labels = list(index.get_level_values(level))
        if str(name).lower() == "id" or set(labels) <= set(asked):
            return labels
    return []


def _plain(columns: dict[str, Any], names: list[str]) -> dict[str, tuple[Any, str]]:
    """Return each named column as its cells and its unit. An astropy Time is taken on the scale that it has."""
    plain, taken = {}, {name.strip().lower() for name in names}
    for name in names:
        try:
            parts = _parts_of_times(columns[name])
            if parts is None:
                plain[name] = _cells_and_unit(columns[name])
            elif taken & {f"{name.lower()}_day", f"{name.lower()}_frac"}:  # those are judged as well
                plain[name] = [None if None in pair else str(sum(map(Decimal, pair))) for pair in zip(*parts)], ""
            else:
                plain[f"{name}_day"], plain[f"{name}_frac"] = (parts[0], ""), (parts[1], "")
        except (TypeError, ValueError, AttributeError, ArithmeticError) as error:
            raise Unusable(f"column {name} must hold one kind of value, one in each row ({error})") from None
    return plain


def _objects(column: Any) -> list[Any]:
    """Return the cells of a list, a tuple or an array of objects. Any other column has none."""
    holds_objects = getattr(getattr(column, "dtype", None), "kind", "") == "O" and getattr(column, "ndim", 0) == 1
    return list(column) if holds_objects or isinstance(column, (list, tuple)) else []


def _parts_of_times(column: Any) -> tuple[Any, Any] | None:
    """Return the days and the fractions of a Time or a list of them, or None for any other column."""
    if hasattr(column, "jd2"):
        times = column if column.shape else column.reshape(1)
        return _cells(times.jd1), _cells(times.jd2)
    times = _objects(column)
    if not any(hasattr(time, "jd2") for time in times):
        return None
    pairs = [(None, None) if time is None else (_cells(time.jd1), _cells(time.jd2)) for time in times]
    return [day for day, _ in pairs], [frac for _, frac in pairs]


def _cells_and_unit(column: Any) -> tuple[Any, str]:
    """Return a column's cells and its unit. A list of quantities is put in the unit of the first."""
    if (unit := getattr(column, "unit", None)) is not None:
        return _cells(column.value), str(unit)
    cells = _objects(column)
    if (unit := next((cell.unit for cell in cells if hasattr(cell, "to_value")), None)) is None:
        return _cells(column), ""
    return [None if cell is None else _cells(cell.to_value(unit)) for cell in cells], str(unit)


def _cells(column: Any) -> Any:
    """Return a column as numbers, None for a masked cell, and text for the rest.

    Text keeps every digit of a long double or a Decimal.
    """
    if hasattr(column, "unmasked"):  # astropy's Masked, whose own list would show what is under the mask
        from numpy.ma import masked_array

        column = masked_array(column.unmasked, column.mask)
    column = column.tolist() if hasattr(column, "tolist") else column
    if column is None or type(column) in (float, int, str):
        return column
    if isinstance(column, bytes):
        return column.decode("latin-1")
    return [_cells(cell) for cell in column] if hasattr(column, "__len__") else str(column)


def _versions() -> dict[str, str]:
    versions, standard = {"python": sys.version.split()[0]}, Path(os.__file__).parent
    for name, module in sorted(sys.modules.items()):
        stated = getattr(module, "__dict__", {})
        is_standard = standard in list(Path(str(stated.get("__file__") or standard / name)).parents)[:2]
        if name.isidentifier() and name[0] != "_" and isinstance(stated.get("__version__"), str) and not is_standard:
            versions[name] = stated["__version__"]
    return versions


def _failure(error: Exception) -> tuple[str, str]:
    if isinstance(error, (Usage, Unusable, Uncallable)):
        return type(error).__name__.lower(), str(error)
    if isinstance(error, ImportError):
        return "usage", f"an import fails in {sys.executable}: {error}; install it there, or name another --python"
    traceback.print_exception(type(error), error, error.__traceback__ and error.__traceback__.tb_next)
    return "crash", f"raised {type(error).__name__}: {str(error)[:500]}"


def main() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the candidate prints joins its stderr
    sys.path[:] = [entry for entry in sys.path if entry != os.path.dirname(os.path.realpath(__file__))]
    as_column: Any
    try:
        from numpy import array as as_column  # before the candidate's folders can shadow it
    except ImportError:
        as_column = list
    target, path = _read(requests)
    sys.path[:0] = [entry for entry in path if entry not in sys.path]
    try:
        function, refusal = _load(target), None
    except Exception as error:
        function, refusal = None, _failure(error)
    returned: dict[str, Any] = {}
    changed: list[str] = []
    for kind, value in iter(lambda: _read(requests), None):
        reply: tuple[str, Any]
        try:
            if refusal:
                reply = refusal
            elif kind == "call":
                given = {name: as_column(cells) for name, cells in value.items()}
                returned = _as_mapping(_call(function, dict(given)))
                changed = [name for name, cells in value.items() if _cells(given[name]) != cells]
                returned = _with_ids(returned, value.get("id", []))
                reply = "ok", list(returned)
            elif kind == "changed":
                reply = "ok", changed
            else:
                reply = "ok", _plain(returned, value) if kind == "columns" else _versions()
        except Exception as error:
            reply = _failure(error)
        sys.stdout.flush()
        sys.stderr.flush()
        replies.write(REPLY_MARK + frame(reply))
        replies.flush()


if __name__ == "__main__":
    main()
