"""Read the formats that astropy reads whole: VOTable, IPAC, CDS and MRT, and ECSV that holds its own objects."""

import io
import re
import warnings
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from barycheck.comparisons.inputs.statements import (
    WHOLE_TABLE,
    Statement,
    statement_in_keywords,
    statement_in_words,
    statements_of,
)
from barycheck.comparisons.inputs.table import Table, column_key, names_known
from barycheck.comparisons.inputs.text import values
from barycheck.reference_impl.constants import MJD_ZERO_JD
from barycheck.reference_impl.errors import BarycheckWarning, InputError

from .choosing import choose
from .objects import table_of
from .opening import lines_of

MAX_WHOLE_BYTES = 256 << 20


def text_format(opening: str) -> str | None:
    """Return astropy's name for the format, if astropy is to read it."""
    if opening.startswith("# %ECSV"):
        return "ecsv" if re.search(r"astropy\.(time|coordinates)|mask:", opening) else None
    if re.search("(?mi)^Byte-by-byte Description", opening):
        return "cds"
    # IPAC: keywords, then names between bars, and no bars in the data.
    return "ipac" if re.match(r"(\\.*\n|\s*\n)*(\|.*\| *\n){1,4}[^|\n]+(\n|$)", opening) else None


def read_text_format(stream: IO[bytes], source: str, name: str) -> Table:
    from astropy.io import ascii

    lines = [line.rstrip("\n") for line in lines_of(io.BytesIO(_whole(stream, source)), source)]
    while lines and not lines[-1].strip():
        lines.pop()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = ascii.read(lines, format=name, guess=False)
    except Exception as error:  # its parsers raise whatever the damage leads to
        raise InputError(f"{source}: cannot be read as a table in {name.upper()} format ({str(error)[:200]})") from None
    return table_of(table.columns, source, statements_of(table.meta))


def read_votable(stream: IO[bytes], path: Path, expect: Collection[str], asked: str | None) -> Table:
    from astropy.io import votable

    data = _whole(stream, str(path))
    if b"<!ENTITY" in data or any(b"href" in part.partition(b">")[0] for part in data.split(b"STREAM")[1:]):
        raise InputError(
            f"{path}: refers to data outside the file, which barycheck does not fetch; "
            "save the VOTable with its data inside"
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", BarycheckWarning)
            document = votable.parse(io.BytesIO(data))
            tables = list(document.iter_tables())
            scores = [names_known((field.name for field in table.fields), expect) for table in tables]
            chosen = tables[choose(path, [table.name or "" for table in tables], scores, asked)]
            table = Table.from_mapping(chosen.to_table(use_names_over_ids=True).columns, str(path))
            return replace(table, statements=_votable_statements(data, chosen))
    except InputError:
        raise
    except (ValueError, IndexError, TypeError, Warning) as error:
        raise InputError(f"{path}: is a damaged VOTable ({error})") from None


def _votable_statements(data: bytes, table: Any) -> dict[str, Statement]:
    """Return what COOSYS and TIMESYS state of the fields that refer to them.

    The only one of its kind holds for the whole table, if nothing refers to it. They are read from the text, since
    astropy drops those of a later version than the file declares.
    """
    systems: dict[str, Statement] = {}
    general = statement_in_keywords({param.name.lower(): param.value for param in table.params})
    for tag, read in ((b"COOSYS", _coosys), (b"TIMESYS", _timesys)):
        elements = re.findall(rb"<(?:\w+:)?" + tag + rb"\s([^>]*)>", re.sub(rb"(?s)<!--.*?-->", b"", data))
        for element in elements:
            attributes = dict(re.findall(r"""(\w+)\s*=\s*["']([^"']*)["']""", element.decode("latin-1")))
            name = attributes.get("ID", "")
            systems[name] = read({key: value.strip().upper() for key, value in attributes.items()})
            if len(elements) == 1 and not re.search(rf"""ref\s*=\s*["']{re.escape(name)}["']""".encode(), data):
                general = systems[name].over(general)
    own = {column_key(field.name): systems[field.ref] for field in table.fields if field.ref in systems}
    return own | ({WHOLE_TABLE: general} if any(general) else {})


def _coosys(attributes: dict[str, str]) -> Statement:
    frame = attributes.get("system", "").removeprefix("EQ_")
    return Statement(frame, attributes.get("equinox", ""), attributes.get("epoch", ""))


def _timesys(attributes: dict[str, str]) -> Statement:
    origin = attributes.get("timeorigin")
    origin = origin and {"MJD-ORIGIN": str(MJD_ZERO_JD), "JD-ORIGIN": "0"}.get(origin, origin)
    return Statement(
        scale=attributes.get("timescale", ""),
        place=attributes.get("refposition", ""),
        origin=values.two_parts(origin) if origin else None,
        time_unit="d",
    )


def vizier_descriptions(opening: str) -> dict[str, str]:
    """Return the columns' descriptions in the comments of VizieR's tab-separated export."""
    return {column_key(name): text for name, text in re.findall(r"(?m)^#Column\s+(\S+)[ \t]+(.*)$", opening)}


def vizier_statements(opening: str, descriptions: dict[str, str]) -> dict[str, Statement]:
    """Return what the lines #Coosys of that export state of each column whose own words leave its frame open.

    No column refers to a line. If they name several equatorial frames, the frame is "one or the other", and is refused.
    """
    lines = re.findall(r"(?m)^#Coosys\s+(\S+):[ \t]+((?:eq_|ICRS).*)$", opening)
    systems = list(dict.fromkeys(_vizier_system(name, words) for name, words in lines))
    frames = dict.fromkeys(f"{system.frame} {system.equinox}".strip() for system in systems)
    if len(systems) == 1:
        system = systems[0]
    elif len(frames) > 1:
        system = Statement(" or ".join(frames))
    else:
        system = systems[0]._replace(epoch="") if systems else Statement()
    said = {key: statement_in_words(f"{key} {text}") for key, text in descriptions.items()}
    is_open = {key: words.frame in ("", system.frame) and not words.equinox for key, words in said.items()}
    return {key: said[key].over(system) for key in said if is_open[key] and any(system)}


def _vizier_system(name: str, words: str) -> Statement:
    """Return the system of a line such as "J2000_2010.000: eq_FK5 J2000", whose name ends in the epoch."""
    system, epoch = statement_in_words(words), re.search(r"_(\d{4}\.\d*)$", name)
    if system.frame == "FK5" and system.equinox.startswith("J2000"):  # which VizieR says of ICRS too
        system = Statement("ICRS")
    return system._replace(epoch=epoch[1] if epoch else "")


def ecsv_columns(opening: str, source: str) -> tuple[dict[str, str], dict[str, str], dict[str, Statement]]:
    """Return the units, descriptions and statements in an ECSV header. Its rows are read like any other text."""
    from astropy.table.meta import YamlParseError, get_header_from_yaml

    try:
        header = get_header_from_yaml([line[2:] for line in opening.splitlines()[1:] if line.startswith("# ")])
        units, descriptions = (
            {column_key(column["name"]): str(column[key]) for column in header["datatype"] if column.get(key)}
            for key in ("unit", "description")
        )
    except (YamlParseError, KeyError, TypeError, AttributeError):
        raise InputError(f"{source}: its ECSV header cannot be read") from None
    return units, descriptions, statements_of(header.get("meta"))


def _whole(stream: IO[bytes], source: str) -> bytes:
    """Return all the file's bytes, and refuse one that is too large."""
    data = stream.read(MAX_WHOLE_BYTES + 1)
    if len(data) > MAX_WHOLE_BYTES:
        raise InputError(f"{source}: this format is limited to {MAX_WHOLE_BYTES >> 20} MiB; use CSV or FITS")
    return data
