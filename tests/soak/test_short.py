"""Both parts in under a minute. What a busy machine could fail is left to the full soak."""

from tests.devices.ble.radio import require_dbus
from tests.soak.checks import failures
from tests.soak.days.judging import judge_days
from tests.soak.days.playing import LOOP_S, play_days
from tests.soak.live.judging import judge_live
from tests.soak.live.script import play_live


def test_forty_minutes_at_full_speed(data, tmp_path):
    replay = play_days(data, tmp_path, 4 * LOOP_S, seed=1)
    assert failures(judge_days(replay, settled_s=2 * LOOP_S)) == []


async def test_every_fault_on_a_live_ward(data, tmp_path):
    require_dbus()
    checks = judge_live(await play_live(data, tmp_path, 0, seed=1))
    assert failures(check for check in checks if not check.by_clock) == []
