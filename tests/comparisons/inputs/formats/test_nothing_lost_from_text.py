"""Every line and column of delimited text is used, passed through or named, and an audit passes no unread row."""

import csv
import io
import random
import re

import pytest

import barycheck
from barycheck.comparisons.inputs.formats import delimited

HEADER = "utc,ra_deg,dec_deg,site,berv_m_s,note"
RIGHT_M_S = [4441.0467, 3976.4174, 3510.1177, 3042.3708, 2573.4020, 2103.4365, 1632.6982, 1161.4088]
METER = "0,60,100,900\n60,120,500,500\n120,180,900,100\n"
EXPOSURE = ("--utc", "2024-10-14T02:16:00", "--star", 8102, "--site", "harps")


def log(flipped=None):
    """Return the lines of a log of eight nights, of which one may have the wrong sign."""
    return [HEADER] + [
        f"2024-10-0{n}T02:31:09.000,26.02136459,-15.93955572,harps,{-berv if n == flipped else berv:.4f},night{n}"
        for n, berv in enumerate(RIGHT_M_S, 1)
    ]


def saved(tmp_path, lines, name="log.csv"):
    (tmp_path / name).write_text(lines if isinstance(lines, str) else "\n".join(lines) + "\n", newline="")
    return tmp_path / name


def changed(lines, n, line):
    return [*lines[:n], line, *lines[n + 1 :]]


def with_quote(lines, n, cell):
    cells = lines[n].split(",")
    return changed(lines, n, ",".join(changed(cells, cell, f'"{cells[cell]}')))


DAMAGE = {  # each harms row n, which is neither the first nor the last
    "open quote": lambda lines, n, rng: with_quote(lines, n - 1, rng.randrange(6)),
    "quote closed later": lambda lines, n, rng: with_quote(changed(lines, n, lines[n] + '"'), n - 1, 5),
    "two open quotes": lambda lines, n, rng: with_quote(with_quote(lines, n + 1, 5), n - 1, 5),
    "cell too many": lambda lines, n, rng: changed(lines, n, lines[n] + ",more"),
    "cell too few": lambda lines, n, rng: changed(lines, n, lines[n].partition(",")[2]),
    "commented out": lambda lines, n, rng: changed(lines, n, rng.choice(["#", "# ", " ## "]) + lines[n]),
    "commented, with a reason": lambda lines, n, rng: changed(lines, n, f"#{lines[n]}, bad, I think"),
    "above the header": lambda lines, n, rng: [rng.choice(["", "#"]) + lines[n], *changed(lines, n, "")],
    "earlier table": lambda lines, n, rng: ["utc,berv_m_s", ",".join(lines[n].split(",")[::4]), *changed(lines, n, "")],
    "header again": lambda lines, n, rng: [*lines[:n], HEADER, *lines[n:]],
    "other header": lambda lines, n, rng: [*lines[:n], "utc,dec_deg,ra_deg,site,berv_m_s,note", *lines[n:]],
    "footer": lambda lines, n, rng: [*lines, rng.choice(["8 rows", "mean,,,,2805.1,"])],
    "heading twice": lambda lines, n, rng: changed(lines, 0, HEADER.replace("note", "BERV_m_s")),
    "heading lost": lambda lines, n, rng: changed(lines, 0, HEADER.removesuffix("note")),
    "NUL": lambda lines, n, rng: changed(lines, n, "\0" * 9 + lines[n]),
    "Ctrl-Z": lambda lines, n, rng: changed(lines, n, "\x1a" + lines[n]),
    "lone CR": lambda lines, n, rng: changed(lines, n, lines[n].replace(",", ",\r", 1)),
    "lines joined": lambda lines, n, rng: changed(changed(lines, n, ""), n - 1, lines[n - 1] + lines[n]),
    "cut": lambda lines, n, rng: "\n".join(lines[: n + 1])[: -rng.randrange(1, 60)],
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_read_whole_or_the_line_is_named(cli, tmp_path, monkeypatch, damage, seed):
    rng = random.Random(f"{damage} {seed}")
    n = rng.randrange(4, 8)
    monkeypatch.setattr(delimited, "CHUNK_CELLS", rng.choice([12, 18, 6000]))
    lines = DAMAGE[damage](log(flipped=n), n, rng)
    text = lines if isinstance(lines, str) else "\n".join(lines) + "\n"
    path = saved(tmp_path, text.replace(",", rng.choice(",;\t")).replace("\n", rng.choice(["\n", "\r\n", "\r"])))
    run = cli("correct", path)
    notes = [row.get("note") or row.get("column_6") for row in csv.DictReader(io.StringIO(run.out))]
    is_whole = run.status == 0 and notes == [f"night{night}" for night in range(1, 9)]
    assert is_whole or re.search(r"log\.csv.*line \d", run.err)
    assert barycheck.audit(path)["verdict"] != "pass"


@pytest.mark.parametrize("above", [[], ["Run,2024,,,,", "# 1,2,3,4,5,6", "# seeing 0.8, 1.2 at 02:30"]])
def test_a_sound_file_passes_without_a_word(tmp_path, above):
    lines = [
        *above,
        *changed(log(), 3, log()[3].replace("night3", '"wind, 12, 14\n# of clouds: 2"')),
        "# 8 rows, 1 star",
    ]
    report = barycheck.audit(saved(tmp_path, lines))
    assert report["verdict"] == "pass"
    assert not [warning for warning in report["warnings"] if "line" in warning]


@pytest.mark.parametrize("command", ["correct", "audit"])
@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (with_quote(log(7), 6, 5), "line 7: a quote opens here and is never closed"),
        (with_quote(log(), 8, 5), "line 9: a quote opens here and is never closed"),
        (with_quote(with_quote(log(4), 2, 5), 6, 5), "line 3: a quote opens here and closes only on line 7"),
        ([*log()[:4], "# utc,dec_deg,ra_deg,site,berv_m_s,note", *log()[4:]], "line 5: is a second, different header"),
    ],
)
def test_what_would_hide_or_change_rows_is_refused(cli, tmp_path, monkeypatch, command, lines, said):
    monkeypatch.chdir(tmp_path)
    run = cli(command, saved(tmp_path, lines))
    assert run.status == 2
    assert said in " ".join((run.out + run.err).split())


def test_a_row_commented_out_stops_a_pass_unless_that_is_allowed(tmp_path):
    path = saved(tmp_path, changed(log(), 8, "#" + log()[8]))
    assert barycheck.audit(path)["verdict"] == "error"
    assert barycheck.audit(path, allow_unchecked=True)["verdict"] == "pass"


def test_a_log_with_binary_data_is_not_skipped_in_a_folder(tmp_path):
    saved(tmp_path, log())
    saved(tmp_path, [*log(3), "\0\0"], "more.txt")
    assert barycheck.audit(tmp_path)["verdict"] == "error"


@pytest.mark.parametrize(
    ("header", "row", "passed"),
    [
        (",{},,note", "HD1,{},keepme,x", {"column_1": "HD1", "column_6": "keepme", "note": "x"}),
        ("{},,", "{},,last", {"column_6": "last"}),
        ("{}, ,column_5", "{},a,b", {"column_5_": "a", "column_5": "b"}),
        ("{},note", '{},"first line\n#2 fibre was dark\nlast"', {"note": "first line\n#2 fibre was dark\nlast"}),
        ("{},note", '{},"x\n\n # y"', {"note": "x\n\n # y"}),
        ("note,{}", '"a\n#b",{}', {"note": "a\n#b"}),
    ],
)
def test_cells_are_passed_through(tmp_path, header, row, passed):
    lines = [header.format("utc,ra_deg,dec_deg,site"), row.format("2024-10-14T02:31:09,26.02,-15.94,harps")]
    out = barycheck.correct(saved(tmp_path, lines))
    assert {key: out[key][0] for key in out if key.startswith(("column", "note"))} == passed


def test_a_column_with_no_heading_that_fills_late_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "CHUNK_CELLS", 14)
    lines = [line + "," for line in log()]
    with pytest.warns(barycheck.BarycheckWarning, match="column 7 has no heading"):
        barycheck.correct(saved(tmp_path, changed(lines, 7, lines[7] + "late")))


@pytest.mark.parametrize("heading", ["4.50E+02", "4.5e-07", "4500 Å", "0.45um", "450-500 nm", "450 (nm)", "flux(e)"])
def test_a_channel_is_read_however_its_wavelength_is_written(cli, tmp_path, monkeypatch, heading):
    monkeypatch.chdir(tmp_path)
    odd, plain = (
        cli("exposure", saved(tmp_path, f"start_s,end_s,{name},650\n{METER}"), *EXPOSURE).out
        for name in (heading, "450")
    )
    numbers = re.search(r"^\s*450\s+(.*)", plain, re.MULTILINE)[1].split()
    assert re.search(rf"^\s*{re.escape(heading)}\s+(.*)", odd, re.MULTILINE)[1].split() == numbers


@pytest.mark.parametrize(("heading", "named"), [("blue", "blue"), ("flux_signal", "flux_signal"), ("", "column_3")])
def test_a_column_of_a_meter_that_is_not_used_is_named(cli, tmp_path, monkeypatch, heading, named):
    monkeypatch.chdir(tmp_path)
    run = cli("exposure", saved(tmp_path, f"start_s,end_s,{heading},650\n{METER}"), *EXPOSURE)
    assert f"not used: {named};" in " ".join((run.out + run.err).split())


def test_a_last_cell_that_is_cut_short_is_named(tmp_path):
    text = "utc,site,ra_deg,dec_deg\n" + "2024-10-14T02:31:09,harps,26.02,-15.94\n" * 4
    with pytest.warns(barycheck.BarycheckWarning, match="line 5: ends in '-1'"):
        barycheck.correct(saved(tmp_path, text[:-5]))
