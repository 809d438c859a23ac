"""Put exported files in a folder that may hold the user's own, and replace or remove only barycheck's."""

import hashlib
import json
import os
from pathlib import Path

from barycheck.reference_impl.errors import InputError

from .folder import locked
from .output import all_or_nothing, atomic, destination, publish_now

RECORD = ".barycheck-export.json"  # the checksum of each exported file, which tells it from a user's own


def check_export_folder(folder: Path) -> None:
    """Check, before the figures are drawn, that they have somewhere to go."""
    place = destination(folder)
    existing = next(path for path in (place, *place.parents) if os.path.exists(path))
    if not existing.is_dir() or not os.access(existing, os.R_OK | os.W_OK | os.X_OK):
        raise InputError(f"{folder}: cannot hold the export, because {existing} is not a folder that can be written to")


def replace_export(files: dict[str, bytes], folder: Path) -> None:
    """Write the files together, and remove what is left of an earlier export."""
    record = {name: _checksum(content) for name, content in sorted(files.items())}
    with all_or_nothing():
        _check_nothing_is_lost(folder, record)
        for name, content in (files | {RECORD: json.dumps(record, indent=1).encode()}).items():
            with atomic(folder / name) as scratch:
                scratch.write_bytes(content)
        with locked(folder):
            earlier = _earlier_files(folder)
            publish_now()
            for name in earlier - set(files):
                (destination(folder) / name).unlink(missing_ok=True)


def _check_nothing_is_lost(folder: Path, record: dict[str, str]) -> None:
    earlier = _earlier_files(folder)
    for name, checksum in record.items():
        path = destination(folder) / name
        if os.path.lexists(path) and name not in earlier and not _holds(path, checksum):
            raise InputError(
                f"{folder / name}: is your own file, or was changed after it was exported, so it is not replaced; "
                "move it, or export to another folder"
            )


def _earlier_files(folder: Path) -> set[str]:
    """Return the names of the files that an earlier export wrote, and that nobody has changed since."""
    place = destination(folder)
    if not os.path.lexists(place / RECORD):
        return set()
    try:
        record = json.loads((place / RECORD).read_bytes())
        return {name for name in set(os.listdir(place)) & record.keys() if _holds(place / name, record[name])}
    except (OSError, ValueError, AttributeError):
        raise InputError(
            f"{folder / RECORD}: cannot be read as the list of an earlier export; export to another folder"
        ) from None


def _holds(path: Path, checksum: str) -> bool:
    is_readable = path.is_file() and not path.is_symlink() and os.access(path, os.R_OK)
    return is_readable and _checksum(path.read_bytes()) == checksum


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
