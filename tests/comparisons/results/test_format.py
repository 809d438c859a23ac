"""The types in format.py say what reports really hold, stored ones and new ones alike."""

import gzip
import json

import pytest
from typeguard import CollectionCheckStrategy, TypeCheckError, check_type

import barycheck
from barycheck.comparisons.benchmark.files import write_headers
from barycheck.comparisons.results import format as types
from support import ROOT

STORED = sorted((ROOT / "tests" / "reports" / "format_1").iterdir())


def check(report):
    kind = getattr(types, f"{report['command'].capitalize()}Report")
    check_type(report, kind, collection_check_strategy=CollectionCheckStrategy.ALL_ITEMS)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_stored_reports_are_of_their_type(path):
    report = json.loads(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    check(report)
    with pytest.raises(TypeCheckError):
        check(report | {"undeclared": 1})


def test_new_reports_are_plain_dicts_of_their_type(tmp_path):
    reports = [
        barycheck.gate(f"{ROOT}/examples/candidate.py:with_a_bug", convention="iau", search=2),
        barycheck.audit(write_headers(tmp_path / "in", 5), convention="iau"),
        barycheck.budget(epochs=30, sigma={"parallax": "1 mas"}, draws=20),
        barycheck.exposure(ROOT / "examples" / "meter.csv", utc="2024-10-14T02:16:00", star=8102, site="harps"),
    ]
    for report in reports:
        assert json.loads(json.dumps(report)) == report
        check(report)
