"""Check what a table says of its time scale and its frame of coordinates."""

import re

import numpy as np

from . import vocabulary
from .table import Table


def require_our_frames(table: Table) -> None:
    """Refuse a table that has a column which names another scale than UTC, or another frame than ICRS."""
    if not len(table):
        return
    for key in vocabulary.FRAME_COLUMNS.keys() & table.columns.keys():
        if key.startswith("time") and any(re.match("[bh]jd", other) for other in table.columns):
            continue  # it may be the scale of that date
        cells = table.text(key)
        odd = [
            cell
            for cell in set(cells.tolist())
            if cell and not re.fullmatch(vocabulary.FRAME_COLUMNS[key], cell, re.IGNORECASE)
        ]
        table.require(key, ~np.isin(cells, np.array(odd, cells.dtype)), "is not supported; give UTC and ICRS")
