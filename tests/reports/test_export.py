"""An export has every figure and row, compiles, keeps users' text as text, and spares users' files."""

import csv
import gzip
import io
import itertools
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from matplotlib.text import Text as Label

import barycheck
from barycheck.comparisons.results.wording import amount, joined
from barycheck.reports import numbers_csv, pdf
from barycheck.reports.blocks import Bars, Figure, Grid, Heading, Page, Plot, Series, Text
from barycheck.reports.export import files_of

STORED = Path(__file__).with_name("format_1")
SIGNS = [r"\input{x}", "50% & #1", "$a$ ~b^c", "[1]", "*star", "a--b <c> |d|"]
NAMES = [
    *SIGNS,
    "_a_b",
    "two\n\nlines",
    "τ Ceti 5 µs 3″",
    "Rømer é",
    "天狼星 🌟",
    "\x1b\ud800",
    "W" * 300,
    "word " * 900,
]
YEARS = [2020.0001, 2020.0002, 2020.0003]
PANELS = [
    Plot(NAMES[-1], "$x$", "$y$ 100%", "m/s", [Series(name, YEARS, [1, 2, 3]) for name in NAMES], 2),
    Plot("Marks", "period (d)", "size", "m/s", [Series("", [1, 1e4], [1e-7, 1], "line")], log="xy",
         marks=[180, 183, 365], mark_names=["half a year", "$b$_1", "a year"]),
    Plot("Strip", "year", "change", "s", [Series("a", YEARS, [1, 2, 3])], beneath=[Series("", YEARS, [1e-9] * 3)]),
    Bars("Bars", "m/s", NAMES, {"largest": [10.0**-power for power in range(len(NAMES))]}, 0.01),
]  # fmt: skip
needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="it needs pdflatex and pdftotext"
)


def stored(name, tmp_path):
    path = next(STORED.glob(f"{name}.json*"))
    (folder := tmp_path / name).mkdir()
    (folder / "report.json").write_bytes((gzip.decompress if path.suffix == ".gz" else bytes)(path.read_bytes()))
    return folder


def compiled(folder, name="index"):
    """Return the text of the compiled document, in which nothing may spill over or lack a glyph."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    result = subprocess.run(command, cwd=folder, capture_output=True, check=False, timeout=120)
    log = (folder / f"{name}.log").read_text(errors="replace")
    assert result.returncode == 0, log[-1500:]
    assert re.findall(r"Overfull.*|Missing character.*|Float too large.*", log) == []
    return subprocess.check_output(["pdftotext", "-layout", f"{name}.pdf", "-"], cwd=folder, text=True)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def as_csv(grid):
    return list(csv.reader(io.StringIO(numbers_csv.render(grid))))


@needs_latex
@pytest.mark.parametrize("name", ["gate", "audit", "exposure_curve"])
def test_a_stored_report_exports_whatever_its_page_has(cli, tmp_path, name):
    folder, paper = stored(name, tmp_path), tmp_path / "paper"
    assert cli("report", folder, "--export", paper).status < 2
    assert list(contents(folder)) == ["report.json"]
    cli("report", folder)
    html = (folder / "report.html").read_text()
    counts = [len(list(paper.glob(pattern))) for pattern in ("*.pdf", "table-*.csv", "table-*.tex")]
    assert counts == [html.count("<img"), html.count("<table"), html.count("<table")]
    assert f"Table {counts[1]}: Provenance" in compiled(paper)


@needs_latex
def test_any_text_and_any_shape_of_table_compiles_and_fits(tmp_path):
    every_sign = "".join(map(chr, [*range(0x250), *range(0x370, 0x3D0), *range(0x2010, 0x20A0)])) + "⟨⟩≤≥≈≠→∞√☉⊕−"
    blocks = [
        Grid(["[name]", "note"], [[name, name] for name in NAMES], note=True),
        Heading(" ".join(SIGNS)),
        Grid(["star", "RMS"], [[f"HD {n}", amount(n, "m/s")] for n in range(300)], ["RMS"], shown=5),
        Grid([f"column {n}" for n in range(14)], [["−0.000123 mm/s"] * 14]),
        Grid(["nothing"], []),
        Text(every_sign),
        Text("a\n\n% b", "code"),
        Figure(" ".join(NAMES), PANELS[2:3]),
    ]
    files = files_of(Page(SIGNS[0], "fail", SIGNS[1], blocks))
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert "HD 299" in compiled(tmp_path)
    inputs = "".join(rf"\input{{{name}}}" for name in files if re.fullmatch(r"table-.*\.tex", name))
    preamble = r"\documentclass{article}\usepackage{array, booktabs, longtable}"
    (tmp_path / "mine.tex").write_text(rf"{preamble}\begin{{document}}{inputs}\end{{document}}")
    text = "".join(compiled(tmp_path, "mine").split())
    wanted = [*SIGNS, "two lines", "τ Ceti", "Rømer", "[U+5929]", "[U+1F31F]"]
    assert [each for each in wanted if "".join(each.split()) not in text] == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("panel", PANELS, ids=["legend", "marks", "strip", "bars"])
def test_the_words_of_a_figure_are_large_enough_inside_it_and_apart(panel, monkeypatch):
    seen, draw = {}, Label.draw

    def note(label, renderer):
        draw(label, renderer)
        if label.get_visible() and label.get_text():
            seen[label] = label.get_window_extent().padded(-1)

    with pdf.paper_style():
        figure = pdf.drawn(panel)
        monkeypatch.setattr(Label, "draw", note)
        figure.canvas.draw()
    assert min(label.get_fontsize() for label in seen) >= 7
    assert [label for label in seen if "$" in label.get_text().replace(r"\$", "")] == []  # formulas have small type
    assert [label for label, box in seen.items() if figure.bbox.count_contains(box.corners()) < 4] == []
    assert [(a, b) for a, b in itertools.combinations(seen, 2) if seen[a].overlaps(seen[b])] == []
    assert any("_a_b" in label.get_text() for label in seen) == (panel in (PANELS[0], PANELS[3]))


def test_a_figure_is_a_column_wide_with_truetype_and_no_image():
    content = pdf.render(PANELS[2])
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1]) == pytest.approx(88 / 25.4 * 72)
    assert (b"/FontFile2" in content, b"/Type3" in content, b"/Subtype /Image" in content) == (True, False, False)


def test_csv_has_plain_numbers_with_every_digit():
    rows = [
        ["=1+1", amount(0.0351234567, "m/s"), amount(2.5, "s"), joined([amount(860.25, "m/s"), amount(0.04, "s")])],
        ["3 m/s", "not checked", amount(0.25, "m/s"), "−1.1 cm/s, 7 µs"],
        ["12", "1,200 km/s", "+5 mas/yr", ""],
    ]
    assert as_csv(Grid(["star", "RMS", "step", "both"], rows, ["RMS", "step", "both"], shown=1)) == [
        ["star", "RMS (m/s)", "RMS (text)", "step", "step (unit)", "both (m/s)", "both (s)"],
        ["'=1+1", "0.0351234567", "", "2.5", "s", "860.25", "0.04"],
        ["3 m/s", "", "not checked", "0.25", "m/s", "-0.011", "7e-06"],
        ["12", "1200000.0", "", "5.0", "mas/yr", "", ""],
    ]


def test_csv_leaves_dates_alone_and_keeps_columns_of_one_name_apart():
    grid = Grid(["UTC", "rows", "x", "x"], [["2024-10-14T02:31:09", "3 of 1,200", "a", "b"]], ["UTC", "rows"])
    assert as_csv(grid) == [
        ["UTC", "rows", "rows, of", "rows (text)", "x", "x 2"],
        ["2024-10-14T02:31:09", "3", "1200", "3 of 1,200", "a", "b"],
    ]


def test_a_name_does_not_change_with_a_count_or_a_new_section():
    grid = Grid(["star"], [["a"]])
    one = files_of(Page("", None, "", [Heading("The error in 1 star"), grid]))
    many = files_of(Page("", None, "", [Heading("Steps"), grid, grid, Heading("The error in 1,200 stars"), grid]))
    assert set(one) < set(many)
    assert len(many) == 7


@pytest.fixture
def exported(tmp_path):
    """Return a report's folder, and a folder to which Python has exported it."""
    folder, paper = stored("exposure_archive", tmp_path), tmp_path / "paper"
    barycheck.write_report(barycheck.load_report(folder), tmp_path / "views", export=paper)
    return folder, paper


def test_an_export_has_the_reports_numbers_and_is_the_same_each_time(cli, exported):
    folder, paper = exported
    before = contents(paper)
    assert cli("report", folder, "--export", paper).status == 0
    assert contents(paper) == before
    rows = csv.DictReader(io.StringIO(next(before[n] for n in before if re.match(r"table-case.*csv", n)).decode()))
    saved = json.loads((folder / "report.json").read_text())["rows"]["second_order_m_s"]
    assert [float(row["second order (m/s)"]) for row in rows] == saved


def test_a_new_export_removes_the_old_one_but_not_what_the_user_wrote(cli, exported, tmp_path):
    _, paper = exported
    old, edited = set(contents(paper)), next(paper.glob("table-case*.tex"))
    edited.write_text("edited")
    (paper / "table-mine.csv").write_text("mine")
    gate = STORED / "gate.json"
    assert cli("report", gate, gate, "--export", paper).status == 0
    shared = {"index.tex", ".barycheck-export.json", "table-provenance.csv", "table-provenance.tex"}
    assert old & set(contents(paper)) == shared | {edited.name}
    assert (edited.read_text(), (paper / "table-mine.csv").read_text()) == ("edited", "mine")


@pytest.mark.parametrize("name", ["index.tex", ".barycheck-export.json"])
def test_a_users_file_in_the_way_stops_the_whole_export(cli, exported, name):
    folder, paper = exported
    (paper / name).write_text("mine")
    (paper / "table-provenance.csv").unlink()
    before = contents(paper)
    result = cli("report", folder, "--export", paper)
    assert (result.status, name in result.err, contents(paper)) == (2, True, before)


def test_a_file_is_refused_as_the_folder(cli, tmp_path):
    (tmp_path / "file").write_text("mine")
    result = cli("report", STORED / "gate.json", "--export", tmp_path / "file" / "paper")
    assert (result.status, "is not a folder" in result.err) == (2, True)
