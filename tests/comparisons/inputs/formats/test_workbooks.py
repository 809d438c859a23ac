"""Every row, column and sheet of a workbook is used, passed through or named."""

import random
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from astropy.io import fits, votable
from astropy.table import Table

import barycheck
from barycheck import BarycheckWarning, InputError

HEADER = ["id", "utc", "ra_deg", "dec_deg", "epoch_jd_tdb", "pmra_mas_yr", "pmdec_mas_yr", "parallax_mas", "rv_m_s"]
HEADER += ["site"]
BARNARD = [269.4485, 4.7394, 2457389, -801.551, 10362.394, 546.976, -110468.2, "harps"]
ROWS = [[f"n{day}", f"2024-06-{day:02}T07:02:44", *BARNARD] for day in range(1, 13)]


@pytest.fixture(scope="module")
def berv():
    return barycheck.correct(dict(zip(HEADER, zip(*ROWS, strict=True), strict=True)))["berv_m_s"]


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book, folder, *edits):
    """Save the workbook, with each pattern in its XML replaced as another program would have written it."""
    book.save(folder / "plain.xlsx")
    with zipfile.ZipFile(folder / "plain.xlsx") as plain, zipfile.ZipFile(folder / "log.xlsx", "w") as edited:
        for name in plain.namelist():
            text = plain.read(name).decode()
            for pattern, replacement in edits:
                text = re.sub(pattern, replacement, text)
            edited.writestr(name, text)
    return folder / "log.xlsx"


def with_results(berv, rows=slice(None)):
    return [[*HEADER, "berv_m_s"], *([*row, value] for row, value in zip(ROWS[rows], berv[rows], strict=True))]


@pytest.mark.parametrize("size", ["A1:K7", "A1:C13", "A1"])
def test_a_stale_size_hides_no_wrong_row(tmp_path, berv, size):
    book = book_of(log=with_results(berv * np.repeat([1, -1], 6)))
    report = barycheck.audit(saved(book, tmp_path, ('dimension ref="[^"]*"', f'dimension ref="{size}"')))
    assert (report["verdict"], sum(group["checked"] for group in report["groups"])) == ("fail", 12)


@pytest.mark.parametrize(
    ("state", "read", "other"), [("hidden", "n1", r"b \(hidden\)"), ("veryHidden", "n1", "b"), ("visible", "n2", "a")]
)
def test_a_visible_sheet_is_preferred_and_the_others_are_named(tmp_path, state, read, other):
    book = book_of(a=[HEADER, ROWS[0]], b=[[*HEADER, "z_meas"], [*ROWS[1], 0]], blank=[])
    book["b"].sheet_state = state
    with pytest.warns(BarycheckWarning, match=f"and not {other}[^,]*; to choose"):
        assert barycheck.correct(saved(book, tmp_path))["id"] == [read]


@pytest.mark.filterwarnings("error::barycheck.BarycheckWarning")
def test_a_sheet_is_chosen_by_its_name_before_its_number(tmp_path):
    path = saved(book_of(**{"2": [HEADER, ROWS[0]], "1": [HEADER, ROWS[1]], "x": [HEADER, ROWS[2]]}), tmp_path)
    assert [barycheck.correct(f"{path}[{name}]")["id"][0] for name in "213X"] == ["n1", "n2", "n3", "n3"]


def test_further_tables_of_fits_and_votable_are_named(tmp_path):
    log, more = Table(rows=ROWS, names=HEADER), Table({"utc": ["2024-01-01T00:00:00"]})
    hdus = [fits.BinTableHDU(log, name="LOG"), fits.BinTableHDU(more, name="MORE")]
    fits.HDUList([fits.PrimaryHDU(), *hdus]).writeto(tmp_path / "two.fits")
    document = votable.from_table(log)
    document.resources[0].tables.append(votable.tree.TableElement.from_table(document, more))
    document.to_xml(str(tmp_path / "two.vot"))
    for name, other in (("two.fits", "MORE"), ("two.vot", "2")):
        with pytest.warns(BarycheckWarning, match=f"and not {other};"):
            assert len(barycheck.correct(tmp_path / name)["id"]) == 12


@pytest.mark.parametrize("stored", ["<v/>", "", "<v>0</v>"])
def test_a_formula_without_a_value_is_not_zero(tmp_path, stored):
    book = book_of(log=[HEADER, *ROWS])
    book["log"]["G3"] = "=10.362394*1000"
    with pytest.raises(InputError, match=r"row 2 .*pmdec_mas_yr.*formula with no stored value"):
        barycheck.correct(saved(book, tmp_path, (r"</f><v ?/>|</f><v></v>", f"</f>{stored}")))


def test_a_formula_with_a_value_is_read(tmp_path, berv):
    book = book_of(log=[HEADER, *ROWS])
    book["log"]["G3"] = "=10.362394*1000"
    path = saved(book, tmp_path, (r"</f><v ?/>|</f><v></v>", "</f><v>10362.394</v>"))
    assert barycheck.correct(path)["berv_m_s"] == pytest.approx(berv, abs=1e-6)


def test_a_cell_merged_across_columns_is_named(tmp_path):
    book = book_of(log=[HEADER, *ROWS])
    book["log"].merge_cells("F2:G2")
    with pytest.warns(BarycheckWarning, match="merged cell F2:G2"):
        assert barycheck.correct(saved(book, tmp_path))["pmdec_mas_yr"][0] == -801.551


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#DIV/0!"])
def test_an_error_in_a_column_of_numbers_is_named(tmp_path, error):
    book = book_of(log=[HEADER, *ROWS])
    book["log"]["F4"] = error
    with pytest.raises(InputError, match=f"row 3 .*pmra_mas_yr.*{error}"):
        barycheck.correct(saved(book, tmp_path))


@pytest.mark.parametrize("kind", ["no header", "unknown heading", "repeated heading"])
def test_a_sheet_of_unread_rows_stops_a_pass(tmp_path, berv, kind):
    header = {"no header": [], "unknown heading": [*HEADER, "x"], "repeated heading": [*HEADER, "site"]}[kind]
    book = book_of(one=with_results(berv, slice(6)), two=[header, *with_results(-berv, slice(6, 12))[1:]])
    path = saved(book, tmp_path)
    report = barycheck.audit(path)
    assert report["verdict"] == "error"
    assert "log.xlsx[two]" in str(report["problems"])
    assert barycheck.audit(f"{path}[one]")["verdict"] == "pass"


def test_a_sheet_of_notes_is_named_and_allows_a_pass(tmp_path, berv):
    report = barycheck.audit(saved(book_of(notes=[["Clouds after 3 h"]], log=with_results(berv)), tmp_path))
    assert report["verdict"] == "pass"
    assert any("log.xlsx[notes]" in warning for warning in report["warnings"])


# Each of these damages a sheet at one row, and returns the text that must then be in the result or in a warning.
def merge_down(sheet, row):
    for column in "FGHIJ":
        sheet.merge_cells(f"{column}{row}:{column}{row + 1}")
    return ""


def hide_row(sheet, row):
    sheet.row_dimensions[row].hidden = True
    return f"hidden rows ({row})"


def hide_column(sheet, _):
    sheet.column_dimensions["G"].hidden = True
    return "hidden columns (G)"


def break_reference(sheet, row):
    sheet.cell(row, 1, "#REF!")
    return "#REF!"


def write_in_margin(sheet, row):
    sheet.cell(row, 14, "clouds")
    return "clouds"


def add_formula(sheet, row):
    sheet.cell(1, 11, "airmass")
    sheet.cell(row, 11, "=1/COS(0.3)")
    return "=1/COS(0.3)"


def keep_old_copy(sheet, _):
    sheet.parent.copy_worksheet(sheet).sheet_state = "hidden"
    return "log Copy (hidden)"


@pytest.mark.parametrize("seed", range(25))
def test_ordinary_damage_loses_nothing(tmp_path, berv, recwarn, seed):
    chance, book = random.Random(seed), book_of(log=[HEADER, *ROWS])
    damages = [merge_down, hide_row, hide_column, break_reference, write_in_margin, add_formula, keep_old_copy]
    traces = [damage(book["log"], chance.randint(2, 12)) for damage in chance.sample(damages, 3)]
    size = f'dimension ref="A1:{chance.choice("BJZ")}{chance.randint(1, 30)}"'
    result = barycheck.correct(saved(book, tmp_path, ('dimension ref="[^"]*"', size)))
    assert result["berv_m_s"] == pytest.approx(berv, abs=1e-6)
    told = str([column.tolist() for column in result.values()]) + str([str(each.message) for each in recwarn])
    assert [trace for trace in traces if trace not in told] == []
