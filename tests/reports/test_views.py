"""Reports saved in format 1 keep opening, and every kind of page holds up in a real browser."""

import gzip
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import barycheck
from barycheck._cli import main
from barycheck.reports import markdown, terminal
from barycheck.reports.blocks import Grid, Page
from barycheck.reports.html import render

STORED = sorted(Path(__file__).with_name("format_1").glob("*.json*"))  # never regenerate these
# Loads each report in a frame of each width, and notes its broken images and how far it spills sideways.
PROBE = """<body><pre id="out"></pre><script>
for (const [name, width] of %s) {
  const frame = Object.assign(document.createElement("iframe"), {src: name + "/report.html", width});
  frame.onload = () => {
    const page = frame.contentDocument, root = page.documentElement;
    const broken = [...page.images].filter(image => !image.naturalWidth).length;
    out.textContent += JSON.stringify([name, page.images.length, broken, root.scrollWidth - root.clientWidth]) + "\\n";
  };
  document.body.append(frame);
}</script>"""


def test_stored_reports_open_and_fit_wide_and_narrow_screens(tmp_path):
    names = [path.name.partition(".")[0] for path in STORED]
    assert {name.partition("_")[0] for name in names} == {"compare", "gate", "budget", "exposure", "audit"}
    for name, path in zip(names, STORED, strict=True):
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        (saved := tmp_path / name / "report.json").parent.mkdir()
        saved.write_bytes(data)
        assert main(["report", str(saved)]) == (json.loads(data).get("verdict") == "fail")
        assert barycheck.load_report(saved) == json.loads(data)
        assert saved.read_bytes() == data
        assert not re.search(r"""(src|href)=["'](?!data:|#)""", saved.with_name("report.html").read_text())

    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "chromium-browser"))), None)
    if browser is None:
        pytest.skip("the reports opened, but the rest needs Chromium")
    (tmp_path / "probe.html").write_text(PROBE % json.dumps([[name, width] for name in names for width in (360, 1280)]))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --allow-file-access-from-files --virtual-time-budget=20000 --dump-dom"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path}/profile", (tmp_path / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = [json.loads(line) for line in re.search(r'<pre id="out">(.*?)</pre>', dom, re.DOTALL)[1].splitlines()]
    assert sorted(row[0] for row in seen) == sorted(names * 2)
    assert [row for row in seen if not row[1] or row[2] or row[3]] == []


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade barycheck"),
        (lambda text: text.replace('"tiers"', '"tears"'), "has been altered"),
        (lambda text: "[]", "not a complete barycheck report"),
    ],
)
def test_a_damaged_report_is_refused(cli, tmp_path, spoil, said):
    (tmp_path / "report.json").write_text(spoil(STORED[0].with_name("gate.json").read_text()))
    result = cli("report", tmp_path)
    assert (result.status, said in result.err) == (2, True)


def test_a_phone_keeps_the_name_and_the_verdict_and_folds_what_does_not_fit():
    columns = ["code", "velocity", "time", 'the "stage"', "result"]
    wide = Grid(columns, [["barycorrpy 0.4.4", "0.15 mm/s", "900 µs", "site 22 ms", "fail"]], columns[1:3])
    html = render(Page("", None, "", [wide, Grid(["a", "b"], [["1", "2"]])]))
    assert re.findall(r'data-label="(.*?)">(.*?)<', html) == [("the &#34;stage&#34;: ", "site 22 ms")]
    assert re.findall(r"--kept: (\d)", html) == ["4", "2"]


def test_only_a_column_of_verdicts_is_coloured():
    html = render(Page("", None, "", [Grid(["file", "result"], [["fail", "pass"]])]))
    assert re.findall(r'<td class="(\w+)">(\w+)<', html) == [("short", "fail"), ("pass", "pass")]


@pytest.mark.parametrize("view", [render, markdown.render, terminal.as_text])
def test_a_view_shows_only_the_first_rows_and_says_so(view):
    rows = [["alpha"], ["beta"], ["gamma"]]
    cut, whole = (view(Page("", None, "", [Grid(["star"], rows, shown=shown)])) for shown in (2, 3))
    assert ("beta" in cut, "gamma" in cut, "the first 2 of 3 rows" in cut) == (True, False, True)
    assert ("gamma" in whole, "the first" in whole) == (True, False)
