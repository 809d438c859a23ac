"""What a reader meets first on each page, and what pointing at a picture tells."""

import base64
import gzip
import io
import json
import re
from html import unescape
from pathlib import Path

import numpy as np
from matplotlib.image import imread

import barycheck
from barycheck.reports import html
from barycheck.reports.blocks import Figure, Grid, Heading, Page, Plot, Series
from barycheck.reports.pages import page_of


def stored(name):
    return json.loads(gzip.decompress((Path(__file__).with_name("format_1") / f"{name}.json.gz").read_bytes()))


def test_compare_leads_with_the_residuals_and_has_a_row_for_each_implementation():
    blocks = page_of(stored("compare")).blocks
    assert [[panel.title for panel in figure.panels] for figure in blocks[:3]] == [
        [f"{name}: velocity", f"{name}: time"] for name in ("TEMPO2", "barycorrpy", "PINT")
    ]
    grid = next(block for block in blocks if isinstance(block, Grid))
    rows = {row[0]: dict(zip(grid.columns, row, strict=True)) for row in grid.rows}
    assert len(rows) == len(grid.rows) == 7
    assert grid.columns[1] == "result"
    assert (rows["TEMPO2"]["time"], rows["TEMPO2"]["unmodelled time"]) == ("6.8 ns", "5.3 µs")
    assert rows["stistools"]["velocity"] == "not checked"


def test_a_limit_on_the_rms_is_not_drawn_as_a_bound():
    def limits_drawn(report):
        figures = [block for block in page_of(report).blocks if isinstance(block, Figure)]
        return [panel.limit for figure in figures for panel in figure.panels if isinstance(panel, Plot)]

    report = stored("compare")
    assert all(limits_drawn(report))
    report["comparisons"] = [line | {"statistic": "rms"} for line in report["comparisons"]]
    assert set(limits_drawn(report)) == {None}


def test_the_budgets_headline_opens_with_its_tightest_need():
    assert "know the parallax to 0.39 mas, " in page_of(stored("budget") | {"uncertainty": None}).headline


def test_only_a_long_page_has_contents_and_each_entry_leads_to_its_heading():
    titles = ["one", "<two>", "one", "four"]
    text = html.render(Page("t", None, "", [Heading(title) for title in titles]))
    entries = re.findall(r'<a href="#(.+?)">(.+?)</a>', text)
    assert entries == re.findall(r'<h2 id="(.+?)">(.+?)</h2>', text)
    assert ([unescape(title) for _, title in entries], len(dict(entries))) == (titles, 4)
    assert "<nav" not in html.render(Page("t", None, "", [Heading("one")]))


def test_each_name_lies_on_its_own_point():
    series = [
        Series("", [1, 2, 3], [5.0, None, -0.02], names=["<b>high</b>", "absent", "low"]),
        Series("", [2], [1.0], names=["other"]),
    ]
    text = html.render(Page("t", None, "", [Figure("", [Plot("", "", "", "m/s", series)])]))
    pixels = imread(io.BytesIO(base64.b64decode(re.search(r"base64,(.+?)\"", text)[1])))
    assert f'viewBox="0 0 {pixels.shape[1]} {pixels.shape[0]}"' in text
    spots = re.findall(r'cx="(\d+)" cy="(\d+)" r="\d+"><title>([^<]+)</title>', text)
    colours = {unescape(name): bytes(np.uint8(pixels[int(y), int(x), :3] * 255)).hex() for x, y, name in spots}
    assert colours == {"<b>high</b>: +5 m/s": "0072b2", "low: −2 cm/s": "0072b2", "other: +1 m/s": "d55e00"}


def test_a_gates_points_have_the_ids_of_their_cases(tmp_path):
    answers = Path(__file__).parents[1] / "answers" / "bugs" / "tcb.csv"
    report = barycheck.gate(answers=answers)
    worst = report["worst_cases"][0]
    assert (
        f"<title>{worst['id']} ({worst['inputs']['utc'][:10]}" in barycheck.write_report(report, tmp_path).read_text()
    )
