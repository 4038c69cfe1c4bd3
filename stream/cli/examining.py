"""Run the examination that `vagal screen` was asked for, and hand over its result."""

import math
import sys
from contextlib import redirect_stdout, suppress
from copy import deepcopy
from dataclasses import replace
from datetime import datetime

from vagal.devices.chunks import Signal
from vagal.devices.errors import SourceError
from vagal.devices.source import SourceGroup
from vagal.simulators.physiology.examinee import Examinee
from vagal.simulators.physiology.recording import parse_simulation
from vagal.stream.cli.event_loop import run
from vagal.stream.cli.output_options import OutputOptions, build_outputs
from vagal.stream.cli.printing import print_json, say
from vagal.stream.cli.prompts import settle_straps
from vagal.stream.cli.screen_request import Request
from vagal.stream.errors import SettingsError
from vagal.stream.examination.findings import Findings, Mode, Plan
from vagal.stream.examination.guiding.conductor import Conductor
from vagal.stream.examination.guiding.unattended import run_unattended
from vagal.stream.examination.keeping import Keeper
from vagal.stream.examination.outcome.concluding import Origin, conclude
from vagal.stream.examination.outcome.summary import print_examination
from vagal.stream.examination.questions import QUESTIONS, Bearing
from vagal.stream.examination.recorded import score_recording
from vagal.stream.examination.result import Examination
from vagal.stream.settings import Settings
from vagal.stream.sources import SIMULATION_PREFIX, Opened, is_stored, open_sources
from vagal.stream.store.database import StoreError
from vagal.stream.store.recorder import Recorder
from vagal.stream.store.replay import find_recording

STOPPED = "Stopped. Breathe normally, and sit or lie down if you feel dizzy."


def examine(request: Request) -> None:
    plan, findings = request.plan(), request.known_beforehand()
    if plan.mode is not Mode.RECORDED:
        _conduct(request, plan, findings)
        return
    source = request.source
    result = score_recording(source, request.event_times(), findings, plan, request.settings)
    _hand_over(result, request, findings, find_recording(source).id if is_stored(source) else None)


def _conduct(request: Request, plan: Plan, findings: Findings) -> None:
    settings = request.settings
    told = findings
    if plan.simulated:
        told = deepcopy(findings)  # the simulated person's age and answers belong in no record
        if plan.mode is Mode.UNATTENDED and not request.speed_given:
            settings = replace(settings, speed=math.inf)
        opened = _open_simulation(request.source, settings, plan, findings)
    else:
        opened = _open_device(request.source, settings, plan)
    settings = replace(
        settings,
        age_years=findings.person.age_years,
        sex=findings.person.sex,
        pacemaker=bool(findings.answers.get("pacemaker")),
        beta_blocker=bool(findings.answers.get("heart_drugs")),
    )
    outputs = build_outputs(
        OutputOptions(person_id=findings.person.id), settings, not plan.simulated
    )
    recorder = Recorder([opened], settings, findings.person.id)
    if findings.person.id:
        outputs.append(recorder)
    conductor = Conductor(opened, settings, plan, findings, outputs)
    session, started_at = conductor.course.session, datetime.now()
    try:
        with suppress(KeyboardInterrupt):
            _run(conductor, plan, request.json)
    finally:  # whatever ended it, what was measured is handed over
        if session.has_begun:
            if plan.mode is Mode.GUIDED and not findings.finished:
                say(STOPPED)
            origin = Origin(opened.source.name, opened.description, started_at, session.now_s)
            recording_id = recorder.recording_ids.get(opened.source.name)
            result = conclude(findings, plan, request.settings, origin)
            _hand_over(result, request, told, recording_id)
    recorder.check()
    if session.has_begun:
        return
    if plan.mode is Mode.GUIDED and not request.json:
        say("Stopped before anything was measured.")
    else:
        raise SourceError("It ended before there was a good signal, so there is no result.")


def _run(conductor: Conductor, plan: Plan, as_json: bool) -> None:
    if plan.mode is Mode.GUIDED:
        from vagal.stream.examination.guiding.app import run_guided

        run(run_guided(conductor))
    else:
        beside_json = None if plan.simulated else sys.stderr
        run(run_unattended(conductor, beside_json if as_json else sys.stdout))


def _open_device(spec: str, settings: Settings, plan: Plan) -> Opened:
    with redirect_stdout(sys.stderr):
        specs = settle_straps([spec]) if plan.mode is Mode.GUIDED else [spec]
    (opened,) = open_sources(specs, settings)
    if isinstance(opened.source, SourceGroup):
        raise SourceError("An examination is of one person. Name one topic, with no wildcard.")
    return opened


def _open_simulation(spec: str, settings: Settings, plan: Plan, findings: Findings) -> Opened:
    if settings.start_s or settings.channel is not None or settings.fs_hz:
        raise SettingsError("--start, --channel and --fs do not apply to a simulated examination.")
    simulation = parse_simulation(spec.removeprefix(SIMULATION_PREFIX))
    if findings.person.age_years is None:
        findings.person = replace(findings.person, age_years=simulation.profile.age_years)
    if plan.mode is Mode.UNATTENDED:
        own = {name: each.bearing is Bearing.EQUIPMENT for name, each in QUESTIONS.items()}
        findings.answers = own | findings.answers
        findings.cautions.append(
            "No questions were asked: unless a flag said otherwise, the simulated person has "
            "a cuff and a gauge, and nothing to declare."
        )
    examinee = Examinee(spec, simulation, settings.hints.signal or Signal.ECG, settings.speed)
    return Opened(examinee, f"SIMULATED. {simulation.profile.summary}", simulated=True)


def _hand_over(
    result: Examination, request: Request, told: Findings, recording_id: int | None
) -> None:
    keeper, person_id = Keeper(result), result.person.id
    stored = person_id and keeper.store(person_id, told, recording_id)
    try:
        if request.json:
            print_json(result.to_dict())
        else:
            print_examination(result)
    finally:  # the terminal may be gone
        # A real person's time was spent on it, or someone is trying out what they would get.
        unasked = result.mode == Mode.GUIDED or not (
            request.json or result.simulated or result.mode == Mode.RECORDED
        )
        if stored:
            say(f"\nSaved in the record of {person_id}.")
        if (request.report or unasked) and (page := keeper.write_page(request.report)):
            say(f"\nThe page for your doctor, to open in a browser or print:\n{page.absolute()}")
        if keeper.problems:
            rescued = keeper.rescue()
            kept = f"The result is kept in {rescued}." if rescued else "Copy the result above."
            raise StoreError(" ".join((*keeper.problems, kept)))
