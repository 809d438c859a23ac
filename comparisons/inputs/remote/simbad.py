"""Ask SIMBAD for a star's astrometry by name. The network is used only if asked for, and the reply is kept."""

import hashlib
import io
import math
import os
import warnings
from contextlib import suppress
from urllib.parse import urlencode
from xml.etree import ElementTree

from barycheck.comparisons.results.output import write_text
from barycheck.reference_impl.constants import J2000_JD
from barycheck.reference_impl.errors import InputError, warn

from .cache import cache_folder

PREFIX = "simbad:"
URL = "https://simbad.cds.unistra.fr/simbad/sim-tap/sync"
TIMEOUT_S, MAX_BYTES = 60, 1 << 20
LONGEST_EXPLANATION = 1000  # characters; a server may add its whole stack trace
# Our column, and SIMBAD's with its factor. Its positions are ICRS, at the epoch J2000.
COLUMNS = {
    "ra_deg": ("ra", 1),
    "dec_deg": ("dec", 1),
    "pmra_mas_yr": ("pmra", 1),
    "pmdec_mas_yr": ("pmdec", 1),
    "parallax_mas": ("plx_value", 1),
    "rv_m_s": ("rvz_radvel", 1e3),
}


def query_for(name: str) -> str:
    """Return the query for a star in ADQL, which compares identifiers whatever their spacing."""
    columns = ", ".join(f'basic."{column}"' for column in ("main_id", *(theirs for theirs, _ in COLUMNS.values())))
    quoted = name.replace("'", "''")
    return f"""SELECT {columns} FROM basic JOIN ident ON basic."oid" = ident."oidref" WHERE id = '{quoted}'"""


def simbad_star(name: str) -> dict[str, float]:
    """Return a star's astrometry as columns of the cases, from the cache or else from SIMBAD."""
    name, url = " ".join(name.split()), os.environ.get("BARYCHECK_SIMBAD_URL") or URL
    if not name:
        raise InputError(f"{PREFIX} needs a name, as in '{PREFIX}tau Cet'")
    path = cache_folder("simbad") / f"{hashlib.sha256(f'{url} {name}'.encode()).hexdigest()[:16]}.xml"
    if path.is_file():
        return _star(path.read_text(encoding="utf-8", errors="replace"), name, str(path))
    text = _fetch(url, name)
    if explanation := _explanation(text):
        raise InputError(f"SIMBAD could not answer the query for {name!r}; it said: {explanation}")
    star = _star(text, name, "the reply from SIMBAD")
    write_text(path, text, at_once=True)
    return star


def _fetch(url: str, name: str) -> str:
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    form = urlencode({"REQUEST": "doQuery", "LANG": "ADQL", "QUERY": query_for(name)})
    try:
        with urlopen(url, form.encode(), TIMEOUT_S) as response:
            return str(response.read(MAX_BYTES).decode("utf-8", "replace"))
    except (OSError, ValueError, HTTPException) as error:
        cause = type(error).__name__
        if isinstance(error, HTTPError):
            cause = f"it answered with HTTP status {error.code}"
            with error, suppress(OSError, HTTPException):
                if explanation := _explanation(error.read(MAX_BYTES).decode("utf-8", "replace")):
                    cause += f", and said: {explanation}"
        raise InputError(
            f"SIMBAD at {url} could not be used ({cause}); to work offline, give a Hipparcos number"
        ) from None


def _explanation(reply: str) -> str | None:
    """Return, as one line of plain text, why a TAP service says that the query failed; or None if it does not say so.

    The status ERROR may also follow a table, or an earlier OK, if the query failed part of the way through.
    """
    with suppress(ElementTree.ParseError):
        for _, element in ElementTree.iterparse(io.StringIO(reply.lstrip())):
            if (element.get("name"), element.get("value")) == ("QUERY_STATUS", "ERROR"):
                printable = "".join(each if each.isprintable() else " " for each in "".join(element.itertext()))
                return " ".join(printable.split())[:LONGEST_EXPLANATION] or "ERROR, with no reason"
    return None


def _star(text: str, name: str, source: str) -> dict[str, float]:
    """Return the astrometry in SIMBAD's reply, which must hold exactly one object."""
    from astropy.io.votable import parse_single_table

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = parse_single_table(io.BytesIO(text.encode())).to_table(use_names_over_ids=True)
        columns = {ours: table[theirs].astype(float).filled(math.nan) * by for ours, (theirs, by) in COLUMNS.items()}
    except (ValueError, IndexError, KeyError) as error:
        raise InputError(f"{source}: is not the table that was asked for ({str(error)[:200]})") from None
    if len(table) != 1:
        raise InputError(f"SIMBAD knows {'no object' if not len(table) else 'several objects'} by the name {name!r}")
    star = {key: float(column[0]) for key, column in columns.items() if math.isfinite(column[0])}
    if not {"ra_deg", "dec_deg"} <= star.keys():
        raise InputError(f"SIMBAD has no position for {name!r}")
    if lacking := [key for key in COLUMNS if key not in star]:
        warn(f"SIMBAD has no {', '.join(lacking)} for {name!r}; give the missing values yourself if you know them")
    return star | {"epoch_jd_tdb": J2000_JD}
