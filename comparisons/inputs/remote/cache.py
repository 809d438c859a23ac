"""Say where replies from the network are kept."""

import os
from pathlib import Path


def cache_folder(service: str) -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "barycheck" / service
