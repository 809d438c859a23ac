"""Read `[tool.barycheck]` in pyproject.toml: defaults for `gate` and `cases`, which their flags override."""

import difflib
import os
import sys
from datetime import date
from pathlib import Path
from typing import Any

from barycheck.comparisons.inputs.formats.opening import read_toml
from barycheck.comparisons.model.model import declared_conventions
from barycheck.reference_impl.errors import InputError

_TEXT, _TEXTS = (str,), (str, list)
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["candidate", "command", "answers", "rv_limit", "time_limit", "suite"], _TEXT),
    **dict.fromkeys(["cases", "waivers", "ephemeris", "output", "orbit_scale", "site", "target", "python"], _TEXT),
    **dict.fromkeys(["baseline", "name"], _TEXT),
    **dict.fromkeys(["convention", "observer", "require", "target_orbit"], _TEXTS),
    **dict.fromkeys(["search", "seed"], (int,)),
    **dict.fromkeys(["start", "stop"], (str, date)),
    "epoch": (int, float, str),
    "timeout": (int, float),
    "fixed_stars": (bool,),
}
_PATHS = ("answers", "cases", "waivers", "baseline", "ephemeris", "output")
CANDIDATE_KEYS = ("candidate", "command", "answers")


def gate_settings(folder: Path, given: dict[str, Any]) -> dict[str, Any]:
    """Return the settings of the nearest pyproject.toml, overlaid with those of `given` that are not None."""
    given = {key: value for key, value in given.items() if value is not None}
    path = next((p for d in (folder, *folder.parents) if (p := d / "pyproject.toml").is_file()), None)
    if path is None:
        return given
    base = Path() if path.parent == folder == Path.cwd() else path.parent
    stored = _with_paths_from(base, _read(path))
    if "candidate" in stored and ".py:" not in stored["candidate"] and str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # the candidate's process inherits it
    if given.keys() & CANDIDATE_KEYS:
        stored = {key: value for key, value in stored.items() if key not in CANDIDATE_KEYS}
    if "convention" in stored and "convention" in given:  # that of velocity and that of time are two settings
        both = declared_conventions(stored["convention"]) | declared_conventions(given["convention"])
        given["convention"] = list(both.values())
    return stored | given


def _read(path: Path) -> dict[str, Any]:
    """Return the file's [tool.barycheck], with its keys as Python's arguments."""
    tool = read_toml(path).get("tool", {})
    table = tool.get("barycheck", {}) if isinstance(tool, dict) else {}
    if not isinstance(table, dict):
        raise InputError(f"{path}: tool.barycheck must be a table")
    stored = {key.replace("-", "_"): value for key, value in table.items()}
    for key, value in stored.items():
        _check(path, key, value)
    return stored


def _check(path: Path, key: str, value: object) -> None:
    """Refuse a setting that does not exist, or whose value is of the wrong type."""
    if key not in _TYPES:
        hint = "".join(f"; did you mean {k.replace('_', '-')}?" for k in difflib.get_close_matches(key, _TYPES, 1))
        raise InputError(f"{path}: [tool.barycheck] has no setting {key.replace('_', '-')!r}{hint}")
    if not isinstance(value, _TYPES[key]) or (isinstance(value, list) and not all(type(v) is str for v in value)):
        wanted = {str: "text", int: "a number", bool: "true or false"}[_TYPES[key][0]]
        raise InputError(f"{path}: {key.replace('_', '-')} must be {wanted}")


def _with_paths_from(base: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """Return the settings with every path taken from `base`, the folder of the file that holds them."""
    paths: dict[str, Any] = {key: base / settings[key] for key in _PATHS if key in settings}
    if os.sep in settings.get("python", ""):  # and else it is looked for on the PATH
        paths["python"] = os.path.join(base, settings["python"])
    if ".py:" in settings.get("candidate", ""):
        paths["candidate"] = str(base / settings["candidate"])
    for key in settings.keys() & {"observer", "target_orbit"}:
        names = [settings[key]] if isinstance(settings[key], str) else settings[key]
        paths[key] = [str(base / name) if (base / name).exists() else name for name in names]
    return settings | paths
