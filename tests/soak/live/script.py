"""Which faults happen when: first many at once, then one after another until the time is up."""

import asyncio
from functools import partial

import numpy as np

from tests.soak.live import faults
from tests.soak.live.diary import BOARD, PHONE, STRAP
from tests.soak.live.ward import NUMBERED, ON_THE_BROKER, open_ward

SPARE_S = 240  # of signal, for a fault that outlasts the time asked for
LONGEST_SCENE_S = 60


async def play_live(data, folder, duration_s, seed):
    rng = np.random.default_rng(seed)
    async with open_ward(data, folder, duration_s + SPARE_S, rng) as ward:
        await _all_at_once(ward, rng)
        scenes = []
        while ward.now_s < duration_s - LONGEST_SCENE_S and ward.monitor.process.poll() is None:
            scenes = scenes or _shuffled_scenes(ward, rng)
            await scenes.pop()()
        await ward.until(lambda: ward.now_s >= duration_s, LONGEST_SCENE_S + 1)
    return ward.diary


def _one_of_each_kind(rng):
    return [str(rng.choice(NUMBERED)), PHONE, BOARD, STRAP]


def _step_s(rng):
    """Minutes to days, either way."""
    return int(rng.choice([-1, 1]) * 10 ** rng.uniform(2.5, 5.5))


async def _after_stall(ward):
    stall = next(fault for fault in reversed(ward.diary.faults) if fault.name == "stall")
    await ward.until(lambda: faults.are_steady(ward, ward.sensors, stall.ended_at))


async def _all_at_once(ward, rng):
    beds = _one_of_each_kind(rng)

    async def links():
        await _after_stall(ward)
        await asyncio.gather(
            faults.broker_restart(ward, 1),
            faults.full_disk(ward, 1),
            faults.wall_clock_step(ward, _step_s(rng)),
            *(faults.link_drop(ward, bed, 1) for bed in (BOARD, STRAP)),
        )
        await asyncio.gather(
            faults.link_drop(ward, next(bed for bed in NUMBERED if bed not in beds), 1),
            *(faults.garbage(ward, bed, 2) for bed in beds),
        )
        await asyncio.gather(
            *(faults.sensor_clock_step(ward, bed, _step_s(rng)) for bed in beds if bed != BOARD)
        )
        await faults.blocked_pipe(ward, beds, 1)

    await asyncio.gather(faults.stall(ward), links(), faults.worker_crash(ward))


def _shuffled_scenes(ward, rng):
    beds = _one_of_each_kind(rng)

    def scene(fault, *arguments, hit=()):
        """A heart stops in another bed during the fault, and in one that it hit just after."""
        spared = [bed for bed in (*NUMBERED, PHONE, BOARD, STRAP) if bed not in hit]
        during, after = rng.choice(spared), [rng.choice(hit)] if hit else []

        async def play():
            await asyncio.gather(fault(ward, *arguments), faults.arrest(ward, str(during)))
            for bed in after:
                await faults.arrest(ward, str(bed))

        return play

    async def stall():
        await asyncio.gather(faults.stall(ward), arrests())

    async def arrests():
        await _after_stall(ward)
        await asyncio.gather(*(faults.arrest(ward, bed) for bed in beds))

    scenes = [
        scene(faults.broker_restart, rng.uniform(0, 20), hit=ON_THE_BROKER),
        *(scene(faults.link_drop, bed, rng.uniform(0, 20), hit=[bed]) for bed in beds),
        *(scene(faults.garbage, bed, rng.uniform(2, 20), hit=[bed]) for bed in beds),
        *(scene(faults.sensor_clock_step, b, _step_s(rng), hit=[b]) for b in beds if b != BOARD),
        scene(faults.wall_clock_step, _step_s(rng)),
        scene(faults.full_disk, rng.uniform(10, 40)),
        scene(faults.worker_crash),
        partial(faults.blocked_pipe, ward, beds, rng.uniform(10, 50)),
        stall,
    ]
    return [scenes[index] for index in rng.permutation(len(scenes))]
