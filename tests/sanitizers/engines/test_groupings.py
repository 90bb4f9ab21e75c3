"""What the privacy of filtered and grouped counts rests on."""

import random

import numpy as np
import pytest
from pydantic import ValidationError

from sanitizers.model.axes import CategoryAxis, IntegerAxis, OpenAxis
from sanitizers.model.grouping import Condition
from sanitizers.model.source import ScanRequest
from sanitizers.model.view import View
from tests.support.groupings import filtered_views
from tests.support.memory_table import memory_source

NUMBER = IntegerAxis(column="n", low=1, high=2, spelling="plain")
SITE = CategoryAxis(column="site", values=("a", "b"))


def cells(rows, view):
    counts = memory_source(("n", "site", "text"), rows).scan(ScanRequest((view,)))
    found = {(g, key): n for g, of in enumerate(counts.frequent(view, 0)) for key, n in of.items()}
    return found | dict(np.ndenumerate(counts.missing_rows(view)))


@pytest.mark.parametrize("view", filtered_views(NUMBER, SITE, OpenAxis(column="text")))
def test_a_row_adds_to_one_cell_at_most(view):
    pick = random.Random(0).choice
    rows = [(pick(["1", "2", "9", "x", ""]), pick("abc"), pick(["p", "q", ""])) for _ in range(20)]
    whole, changes = cells(rows, view), set()
    for at in range(len(rows)):
        less = cells(rows[:at] + rows[at + 1 :], view)
        changes.add(sum(abs(whole.get(key, 0) - less.get(key, 0)) for key in whole | less))
    assert changes == {0, 1}


def test_a_stored_view_is_read_back_whole():
    for view in filtered_views(NUMBER, SITE, OpenAxis(column="text")):
        assert View.model_validate_json(view.model_dump_json()) == view
    with pytest.raises(ValidationError, match="a cell that its column does not have"):
        Condition(axis=SITE, met=((0, 5),))
