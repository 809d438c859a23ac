"""Stars by name, against a stand-in for SIMBAD on loopback and against what astroquery has recorded of the real one."""

import io
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs

import astroquery
import numpy as np
import pytest
from astropy.io.votable import from_table, parse_single_table
from astropy.table import MaskedColumn, Table

import barycheck
from barycheck.comparisons.inputs.remote import simbad as simbad_query
from support import write_csv

BARNARD = {
    "ra": 269.452,
    "dec": 4.6934,
    "pmra": -801.551,
    "pmdec": 10362.394,
    "plx_value": 546.9759,
    "rvz_radvel": -110.11,
}
KNOWN = {"Barnard's star": BARNARD, "faint": BARNARD | {"rvz_radvel": np.nan}}
EXPECTED = {"ra_deg": 269.452, "dec_deg": 4.6934, "pmra_mas_yr": -801.551, "pmdec_mas_yr": 10362.394}
EXPECTED |= {"parallax_mas": 546.9759, "rv_m_s": -110110.0, "epoch_jd_tdb": 2451545.0}
SOURCE = Path(astroquery.__file__).parent / "simbad"


FAILED = """<?xml version="1.0" encoding="utf-8"?>
<VOTABLE version="1.3" xmlns="http://www.ivoa.net/xml/VOTable/v1.3"><RESOURCE type="results">{}</RESOURCE></VOTABLE>"""
ERROR = '<INFO name="QUERY_STATUS" value="ERROR">{}</INFO>'
FAILURES = {
    "refused": (400, ERROR.format("Unknown column\n  &quot;plx&quot; &lt;b&gt;"), 'Unknown column "plx" <b>'),
    "slow": (200, ERROR.format("<![CDATA[Time out: t > 60 s]]>"), "Time out: t > 60 s"),
    "late": (200, '<INFO name="QUERY_STATUS" value="OK"/><TABLE/>' + ERROR.format("Disk full"), "Disk full"),
}


def reply(name):
    if name in FAILURES:
        return FAILED.format(FAILURES[name][1]).encode()
    rows = [KNOWN[name]] if name in KNOWN else []
    columns = {key: np.array([row[key] for row in rows], float) for key in BARNARD}
    table, stream = Table({key: MaskedColumn(each, mask=np.isnan(each)) for key, each in columns.items()}), io.BytesIO()
    from_table(table).to_xml(stream, tabledata_format="binary" if rows else "tabledata")
    return b"<html>" if name == "garbled" else stream.getvalue()


@pytest.fixture
def simbad(tmp_path, monkeypatch):
    forms = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            forms.append(parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode()))
            name = re.search(r"id = '((?:[^']|'')*)'$", forms[-1]["QUERY"][0])[1].replace("''", "'")
            self.send_response(503 if name == "busy" else FAILURES.get(name, [200])[0])
            self.end_headers()
            self.wfile.write(reply(name))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("BARYCHECK_SIMBAD_URL", f"http://127.0.0.1:{server.server_port}/sync")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        yield forms
        server.shutdown()


def test_a_star_comes_with_its_velocity_and_epoch_and_is_asked_for_once(simbad, cli):
    where = {"utc": "2024-06-01T06:00:00", "site": "harps"}
    assert barycheck.star("simbad:Barnard's  star") == EXPECTED
    berv_m_s = barycheck.correct(star="simbad:Barnard's star", **where)["berv_m_s"][0]
    assert berv_m_s == barycheck.correct(EXPECTED, **where)["berv_m_s"][0]
    assert (
        str(berv_m_s) in cli("correct", "--star", "simbad:Barnard's star", "--utc", where["utc"], "--site", "harps").out
    )
    assert [(form["REQUEST"], form["LANG"]) for form in simbad] == [(["doQuery"], ["ADQL"])]


def test_what_goes_wrong_is_said_and_not_kept(simbad, tmp_path):
    for name, said in {"busy": "HTTP status 503", "nobody": "knows no object", "garbled": "is not the table"}.items():
        with pytest.raises(barycheck.InputError, match=said):
            barycheck.star(f"simbad:{name}")
    assert not list(tmp_path.rglob("*.xml"))
    with pytest.warns(barycheck.BarycheckWarning, match="no rv_m_s"):
        assert "rv_m_s" not in barycheck.star("simbad:faint")


@pytest.mark.parametrize("name", FAILURES)
def test_simbads_explanation_of_a_failed_query_reaches_the_user(simbad, cli, tmp_path, name):
    result = cli("correct", "--star", f"simbad:{name}", "--utc", "2024-06-01T06:00:00", "--site", "harps")
    assert result.status == 2
    assert f"said: {FAILURES[name][2]}" in result.err
    assert not list(tmp_path.rglob("*.xml"))


def test_no_cell_of_a_file_reaches_the_network(simbad, tmp_path):
    table = write_csv(tmp_path / "t.csv", {"utc": "2024-06-01T06:00:00", "site": "harps", "star": "simbad:faint"})
    with pytest.raises(barycheck.InputError, match="not a Hipparcos number"):
        barycheck.correct(table)
    assert simbad == []


def test_the_query_has_astroquerys_server_join_and_columns():
    source = (SOURCE / "core.py").read_text()
    host, path = re.fullmatch(r"https://([^/]+)(.+)/sync", simbad_query.URL).groups()
    assert (host in (SOURCE / "__init__.py").read_text(), path in source) == (True, True)
    assert '_Join("ident", _Column("basic", "oid"), _Column("ident", "oidref"))' in source
    recorded = parse_single_table(SOURCE / "tests/data/simbad_basic_columns.xml").to_table()
    units = dict(zip(recorded["column_name"], recorded["unit"], strict=True))
    asked = [units[theirs] for theirs, _ in simbad_query.COLUMNS.values()]
    assert asked == ["deg", "deg", "mas.yr-1", "mas.yr-1", "mas", "km.s-1"]
