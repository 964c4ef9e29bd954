"""A lesson's link on another machine, and its pictures at the ends of its controls."""

import numpy as np
import pytest

from copulavar_core.lessons.crashes import AXIS, crashes
from copulavar_core.lessons.short_option import FULL, short_option
from copulavar_ui.charts.lessons.crashes import draws
from copulavar_ui.charts.lessons.short_option import curves
from tests.support.pages import _leave_nothing_running, address, chart, open_page, shown, words  # noqa: F401


def test_the_address_names_the_first_lesson_too():
    assert address(open_page("Learn"))["lesson"] == "crashes"


@pytest.mark.parametrize(("lesson", "asks"), [("var-es", False), ("one-day", True)])
def test_a_lecturers_files_are_asked_for_only_where_the_lesson_uses_them(lesson, asks):
    app = open_page("Learn", lesson=lesson, source="file", work="0123456789abcdef")
    assert ["not kept here" in " ".join(shown(app.warning)), "Upload" in " ".join(shown(app.info))] == [asks, asks]


def test_no_joint_crash_is_out_of_the_picture():
    lesson = crashes(0.1)
    crosses = draws(lesson, "clayton").data[-1]
    assert (lesson.draws["clayton"].min(axis=0) < AXIS[0]).any()
    assert np.min([crosses.x, crosses.y]) == pytest.approx(AXIS[0])


def test_a_hedged_put_is_marked_at_its_var():
    lesson = short_option(105, 5, is_hedged=True)
    (mark,) = curves(lesson).layout.shapes
    assert mark.y0 == mark.y1 == -lesson.table.loc[FULL, "var"]


def test_the_first_day_of_2008_has_points_to_see():
    traces = chart(open_page("Learn", lesson="2008", **{"2008.until": "2008-01-02"}))["data"]
    assert [trace.get("mode") for trace in traces].count("lines+markers") == 3


def test_a_constant_variance_is_not_said_to_have_changed():
    assert "volatility still" in words(
        open_page("Learn", lesson="one-day", vol="constant", **{"one-day.step": "scenario"})
    )
