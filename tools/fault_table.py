"""Rewrite the table of faults that ends docs/diagnosis.md, from their declarations: python tools/fault_table.py"""

from pathlib import Path

from barycheck.comparisons.diagnosis import FAULTS

PAGE = Path(__file__).parent.parent / "docs" / "diagnosis.md"
HEADING = "| stage | id | the mistake |\n|---|---|---|\n"

text = PAGE.read_text(encoding="utf-8")
rows = [f"| {fault.stage} | `{fault.id}` | {fault.mistake} |\n" for fault in FAULTS.values()]
PAGE.write_text(text[: text.index(HEADING)] + HEADING + "".join(rows), encoding="utf-8")
