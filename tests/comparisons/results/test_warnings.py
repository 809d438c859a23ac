"""A report shows each warning once, and knows a repeat by its key."""

import pickle

from barycheck.comparisons.results.report import noted, plain
from barycheck.reference_impl.errors import warn


def test_the_first_warning_of_each_key_is_kept_and_others_differ_by_their_text():
    with noted() as notes:
        warn("a.csv, row 1: 5 m off", key="off")
        warn("quite other words", key="off")
        warn("a.csv, row 3: 5 m off")
        warn("a.csv, row 4: 6 m off")
        warn("a.csv, row 4: 6 m off")
    assert sorted(notes) == ["a.csv, row 1: 5 m off", "a.csv, row 3: 5 m off", "a.csv, row 4: 6 m off"]
    assert {type(note) for note in plain(notes)} == {str}


def test_a_key_survives_the_way_back_from_another_process():
    with noted() as in_worker:
        warn("row 1", key="late")
    with noted() as notes:
        warn(*pickle.loads(pickle.dumps(in_worker)))
        warn("row 2", key="late")
    assert notes == ["row 1"]
