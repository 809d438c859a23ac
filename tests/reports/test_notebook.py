"""A report is a dict that prints as a few lines, and that a notebook shows as its page."""

import copy
import gzip
import inspect
import json
import pickle
import pprint
from html.parser import HTMLParser
from pathlib import Path

import pytest
from IPython.core.formatters import DisplayFormatter
from IPython.lib.pretty import pretty

import barycheck
from barycheck.comparisons.results.report import Report

STORED = sorted(Path(__file__).with_name("format_1").glob("*.json*"))
GATE = STORED[0].with_name("gate.json")


def tags_of(html):
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(html)
    return tags


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_a_report_prints_briefly_and_is_still_a_dict(path, tmp_path):
    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    (tmp_path / "report.json").write_bytes(text)
    report, stored = barycheck.load_report(tmp_path), json.loads(text)
    summary = repr(report)
    assert len(summary.splitlines()) < 20
    assert summary == str(report) == pprint.pformat(report) == pretty(report)
    assert "altered" not in summary
    assert "verdict" not in stored or f"{stored['verdict'].upper()}: " in summary
    assert isinstance(report, dict)
    assert json.dumps(report) == json.dumps(stored)
    for same in (report.copy(), copy.copy(report), copy.deepcopy(report), pickle.loads(pickle.dumps(report))):
        assert (same, repr(same)) == (stored, summary)


def test_every_function_that_returns_a_report_shows_it():
    functions = [member for name in barycheck.__all__ if inspect.isfunction(member := getattr(barycheck, name))]
    jobs = [function for function in functions if inspect.signature(function).return_annotation is Report]
    assert len(jobs) >= 7
    for job in jobs:
        assert job.__code__ is barycheck.load_report.__code__, job.__name__
        assert pickle.loads(pickle.dumps(job)) is job
    assert "This report is a dict" in repr(barycheck.scoreboard([GATE]))


def test_the_page_stays_in_its_frame_and_users_text_stays_text():
    report = barycheck.load_report(GATE)
    report["warnings"] = ['"></iframe><marquee>&lt;\x1b[2J']
    report["<marquee>"] = 1
    shown, _ = DisplayFormatter().format(report)
    tags = tags_of(shown["text/html"])
    assert [tag for tag, _ in tags] == ["iframe", "p", "small"]
    frame = tags[0][1]
    assert "allow-same-origin" not in (frame["sandbox"] or "")
    inside = tags_of(frame["srcdoc"])
    assert ("base", {"href": "about:srcdoc"}) in inside
    assert "marquee" not in dict(inside)
    assert "&lt;marquee&gt;&amp;lt;" in frame["srcdoc"]
    assert "<marquee>&lt;" in shown["text/plain"]
    assert "\x1b" not in shown["text/plain"]


def test_many_warnings_are_counted():
    report = barycheck.load_report(GATE)
    report["warnings"] = [f"file {number} is odd" for number in range(500)]
    assert (repr(report).count("is odd"), "All 500 warnings" in repr(report)) == (3, True)


def test_an_altered_report_still_prints():
    report = barycheck.load_report(GATE)
    del report["command"]
    assert "has been altered" in repr(report)
    assert report._repr_html_() is None
