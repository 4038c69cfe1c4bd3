import asyncio

import pytest
from textual.events import Key

from tests.stream.examination.visit import Visit
from vagal.stream.alarms.board import AlarmBoard
from vagal.stream.alarms.lifecycle import AlarmLifecycle
from vagal.stream.dashboard.view import BedView
from vagal.stream.examination.guiding.app import ExaminationApp
from vagal.stream.examination.guiding.frame import draw_frame
from vagal.stream.examination.protocol.prompts import Doing
from vagal.stream.examination.questions import QUESTIONS


def squeezed(text):
    return " ".join(text.split())


async def test_keys_reach_the_protocol_the_pacer_beeps_and_one_key_stops():
    visit = Visit("healthy", age=None, only=["deep_breathing"])
    app, beeps = ExaminationApp(visit.conductor), []
    app.bell = lambda: beeps.append(visit.conductor.course.prompt.heading)

    async def shows(text):
        async with asyncio.timeout(120):
            while not any(text in row.text for row in app.sheet.lines):  # noqa: ASYNC110
                await asyncio.sleep(0.02)

    def press(*keys):  # the pilot would wait for an idle processor, which a simulation never leaves
        for key in keys:
            app.post_message(Key(key, key if len(key) == 1 else None))

    async with app.run_test():
        press("enter", "6", "x", "7", "backspace", "1")
        await shows(" 61_")
        press("enter")
        await shows("Slow, deep breathing")
        press("enter")
        await shows("That step is done")
        await shows("bpm")
        press("q")
        async with asyncio.timeout(120):
            while app.return_code is None:  # noqa: ASYNC110
                await asyncio.sleep(0.02)
        await app.end_tasks()
    assert app.failure is None
    assert beeps
    assert visit.conductor.course.is_over
    assert "at age 61" in visit.findings.tests["deep_breathing"].limit


@pytest.mark.parametrize("alarmed", [False, True])
async def test_every_prompt_is_whole_at_80_by_24_even_under_an_alarm(alarmed):
    asked = dict.fromkeys(QUESTIONS, "ask") | {"retinopathy": False, "unstable_heart": False}
    only = ["deep_breathing", "valsalva", "standing"]
    visit = await Visit("established", answers=asked, only=only, handgrip=True).run()
    course, monitor = visit.conductor.course, visit.conductor.monitor
    bed, board = BedView(monitor.profile(monitor.name)), AlarmBoard(120)
    if alarmed:
        for alarm in AlarmLifecycle("strap").update(0, {"asystole", "signal_lost"}):
            board.apply(alarm)
    for _, course.prompt in visit.prompts:
        frame = draw_frame(course, "", bed, board, 80, 24)
        assert [row.width for row in frame] == [80] * 24
        shown, prompt = squeezed(" ".join(row.text for row in frame)), course.prompt
        for text in (prompt.heading, *prompt.text, *prompt.keys.values(), "q stop"):
            assert squeezed(text) in shown
        assert ("No heartbeat seen" in shown) == alarmed
    for width, height in ((1, 1), (20, 5), (45, 14), (200, 60)):
        assert [row.width for row in draw_frame(course, "", bed, board, width, height)] == [
            width
        ] * height

    def bar_cells(prompt, after_s):
        course.prompt, course.session.now_s = prompt, prompt.span_s[0] + after_s
        return max(row.text.count("█") for row in draw_frame(course, "", bed, board, 80, 24))

    breath_in, breath_out, *_ = (p for _, p in visit.prompts if p.doing is Doing.BREATHING)
    assert bar_cells(breath_in, 1) < bar_cells(breath_in, 4)
    assert bar_cells(breath_out, 1) > bar_cells(breath_out, 4)
