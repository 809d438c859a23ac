"""Several gate reports on one page."""

import json
import tomllib
from pathlib import Path

import pytest
from real_answers import FOLDER

import barycheck
from barycheck.reports.pages import page_of

CLAIMS = tomllib.loads((FOLDER / "codes.toml").read_text(encoding="utf-8"))
FIRST_RELEASE = Path(__file__).with_name("format_1") / "gate.json"


def gate(code, **more):
    return barycheck.gate(answers=FOLDER / "codes" / f"{code}.csv", **CLAIMS[code] | more)


def rows_of(board):
    grid = next(block for block in page_of(board).blocks if hasattr(block, "rows"))
    return [dict(zip(grid.columns, row, strict=True)) for row in grid.rows]


def test_every_stored_code_has_its_claims():
    assert set(CLAIMS) == {path.stem for path in (FOLDER / "codes").glob("*.csv")}


def test_a_row_for_each_code_and_the_best_first(cli, tmp_path):
    folders = [tmp_path / code for code in ("astropy_2_0_2", "desispec", "exotic")]
    for folder in folders:
        folder.mkdir()
        (folder / "report.json").write_text(json.dumps(gate(folder.name)))
    result = cli("report", FIRST_RELEASE, *folders, "-o", tmp_path / "board")
    assert (result.status, "not all asked the same cases" in result.out) == (0, False)
    board = barycheck.load_report(tmp_path / "board")
    desi, astropy, first, exotic = rows_of(board)
    assert (desi["code"], desi["tier"], desi["faults"]) == ("desispec 0.70", "1 cm/s", "")
    assert "fixed stars, one site" in desi["judged as"]
    assert (astropy["velocity"], astropy["where the error is"]) == ("3.1 m/s", "direction 3.1 m/s")
    assert (astropy["faults"], first["faults"]) == ("aberration", "longitude-west, additive")
    assert (exotic["velocity"], exotic["tier"]) == ("", "1 ms")
    assert page_of(board).headline == "4 codes. In velocity, 1 of 3 are within 1 cm/s. In time, 1 of 2 are within 1 ms."
    assert cli("report", tmp_path / "board").status == 0


def test_twins_a_crash_and_markup_in_a_name(tmp_path):
    twin, crash = gate("hdrl", name="<i>$x$"), barycheck.gate(command="exit 3", only=["barnard-1"])
    board = barycheck.scoreboard([crash, twin, twin])
    assert [row["code"] for row in rows_of(board)] == ["<i>$x$", "<i>$x$ (2)", "exit 3"]
    assert rows_of(board)[2]["faults"] == crash["crash"]
    assert "<i>" not in barycheck.write_report(board, tmp_path).read_text()


@pytest.mark.parametrize(
    ("change", "output", "said"),
    [
        ({}, [], "give -o DIR"),
        ({}, ["-o", "."], "is an input"),
        ({"command": "audit"}, ["-o", "board"], "is a report of audit"),
        ({"quantities": None}, ["-o", "board"], "has been altered"),
    ],
)
def test_what_makes_no_scoreboard(cli, tmp_path, monkeypatch, change, output, said):
    monkeypatch.chdir(tmp_path)
    Path("report.json").write_text(json.dumps(json.loads(FIRST_RELEASE.read_text()) | change))
    result = cli("report", FIRST_RELEASE, "report.json", *output)
    assert (result.status, said in result.err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["report.json"]


def test_a_pass_against_a_baseline_keeps_its_faults_and_some_cases_are_marked():
    ratcheted, some = gate("astropy_2_0_2", baseline=gate("astropy_2_0_2")), gate("hdrl", only=["barnard-*"])
    board = barycheck.scoreboard([ratcheted, some])
    assert [(row["faults"], row["judged as"]) for row in rows_of(board)] == [
        ("", "projected, fixed stars, only barnard-*"),
        ("aberration (in its baseline)", "projected, fixed stars, against a baseline"),
    ]
