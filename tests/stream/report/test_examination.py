from dataclasses import replace

import pytest

from tests.stream.examination.visit import STOP, Visit
from tests.stream.report.reading import Page
from vagal.stream.report.examination import examination_report
from vagal.stream.report.sections.visits import history_of


def test_the_conclusion_and_its_limits_come_first(examined, fullest_page):
    text = fullest_page.text
    order = [examined.conclusion, examined.next_step, "not a certified", "Reflex tests Test"]
    assert sorted(order, key=text.index) == order
    assert f"Stage: {examined.stage}" in text
    assert "SIMULATED" not in text


def test_each_test_stands_beside_its_limit_with_its_beats_marked(examined, fullest_page):
    for test in examined.tests[:3]:
        grade, result, limit = fullest_page.row(test.title)
        assert grade == test.grade == "abnormal"
        assert f"{test.value:.2f}" in result
        assert test.limit in limit
    standing = examined.tests[2]
    marked = fullest_page.words_in(f"Standing: 30:15 ratio {standing.value:.2f}, abnormal")
    assert {f"{beat.role}, {beat.rr_ms:.0f} ms" for beat in standing.used} < set(marked)
    lying = examined.cuff[0]
    assert f"{lying.systolic_mmhg:.0f}/{lying.diastolic_mmhg:.0f} lying" in fullest_page.text
    assert fullest_page.row("Handgrip")[0] == "not scored"


def test_every_part_that_names_the_label_has_the_caveat(examined):
    result = replace(examined, rest=None, tests=examined.tests[3:], disagreement="Not estCAN.")
    parts = examination_report(result, [result.to_dict()]).split("<h2>")
    naming = [part for part in parts if "estCAN" in part]
    assert len(naming) == 3
    assert all(examined.screening.caveat in part for part in naming)


def test_a_name_stays_text(fullest_page):
    assert (
        '<script>alert(1)</script> "}</style><img src=x> $\\frac{$ {{ 7*7 }}' in fullest_page.text
    )
    assert "script" not in fullest_page.tags
    assert fullest_page.html.count("</style>") == fullest_page.tags.count("style")


def test_the_change_is_from_the_latest_earlier_visit(examined, fullest_page):
    now = round(examined.tests[0].value, 2)
    expected = ["1.30", "1.25", "1.20", "1.15", f"{now:.2f}", f"{now - 1.15:+.2f}"]
    assert fullest_page.row("E:I ratio") == expected
    assert f"Since the visit of 2015-03-01: stage early → {examined.stage}" in fullest_page.text
    assert "the latest of 7 visits" in fullest_page.text
    assert "All visits" in fullest_page.pictures


@pytest.mark.parametrize(
    "changes", [{"simulated": True}, {"started_at": "2999-01-01T00:00:00+00:00"}, {"format": 99}]
)
def test_what_is_no_earlier_visit_is_not_compared(examined, visit_on, changes):
    assert history_of(examined.to_dict(), [visit_on("2015-03-01", 1.3, **changes)]) is None


def test_visits_that_were_not_done_alike_say_so(examined, visit_on):
    before = visit_on("2015-03-01", None)
    before["rest"] |= {"from_pulse": True, "end_s": before["rest"]["start_s"] + 600}
    before["settings"]["clean"] = False
    history = history_of(examined.to_dict(), [before])
    assert history.unlike == [
        "the length of the rest",
        "the sensor (pulse or ECG)",
        "the cleaning of the intervals",
    ]
    assert history.measures[0].change is None


def test_norms_are_not_applied_with_a_pacemaker(examined, fullest_page):
    assert fullest_page.row("RMSSD")[1].startswith("low (")
    answers = tuple(replace(a, value=a.name == "pacemaker") for a in examined.answers)
    page = Page(examination_report(replace(examined, answers=answers, tests=())))
    assert "Not compared with norms" in page.text
    assert "low (" not in page.text


async def test_a_stopped_examination_still_has_a_page():
    visit = await Visit("healthy", ("Breathe out", STOP), only=["deep_breathing"]).run()
    page = Page(examination_report(visit.result))
    assert "No stage (examination not finished)" in page.text
    assert [row[1] for row in page.rows[1:6]] == ["not scored"] * 5
    assert not page.pictures


def test_a_second_screening_of_a_person_shows_the_change(vagal, tmp_path):
    path, pages, ratios = tmp_path / "page.html", [], []
    for profile in ("healthy", "established"):
        flags = ("--signal", "rr", "--skip", "rest,valsalva,standing", "--report", path)
        result = vagal.json("screen", f"sim:{profile}", "--person", "ann", *flags)
        ratios.append(f"{result['tests'][0]['value']:.2f}")
        pages.append(Page(path.read_text(encoding="utf-8")))
    assert "earlier visits" not in pages[0].text
    assert pages[1].row("E:I ratio")[:2] == ratios
    assert "SIMULATED. This is no real person" in pages[1].text
