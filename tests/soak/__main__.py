"""Soak the monitor: days of signal at full speed, then a live ward with faults."""

import argparse
import asyncio
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.shared import DATA
from tests.soak.checks import failures, table
from tests.soak.days.judging import judge_days
from tests.soak.days.playing import play_days
from tests.soak.heart import RECORD_S
from tests.soak.live.judging import judge_live
from tests.soak.live.script import SPARE_S, play_live

MOST_MINUTES = (RECORD_S - SPARE_S) // 60 - 1


def main():
    options = _options()
    # Compile now, or the compiler's memory would hide a leak.
    warm_up = "from vagal.stream import analyze; analyze('sim:healthy')"
    subprocess.run([sys.executable, "-c", warm_up], check=True)
    checks = []
    if options.part != "live":
        checks += _part(f"{options.days:g} days at full speed", _days, options)
    if options.part != "days":
        checks += _part(f"{options.minutes:g} minutes live", _live, options)
    return 1 if failures(checks) else 0


def _options():
    parser = argparse.ArgumentParser("python -m tests.soak", description=__doc__)
    parser.add_argument("part", nargs="?", choices=("days", "live"), help="only this part")
    parser.add_argument("--days", type=float, default=7, help="0.1 to 90")
    parser.add_argument("--minutes", type=float, default=20, help=f"up to {MOST_MINUTES}")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if not (0.1 <= options.days <= 90 and 0 <= options.minutes <= MOST_MINUTES):
        parser.error(f"give 0.1 to 90 days, and up to {MOST_MINUTES} minutes")
    if not (DATA / "mitdb").is_dir():
        parser.error(f"it needs the public recordings in {DATA} (or set VAGAL_TEST_DATA)")
    return options


def _days(folder, options):
    return judge_days(play_days(DATA, folder, options.days * 86_400, options.seed))


def _live(folder, options):
    return judge_live(asyncio.run(play_live(DATA, folder, options.minutes * 60, options.seed)))


def _part(title, run, options):
    print(f"### {title}\n", flush=True)
    started_at = time.monotonic()
    with TemporaryDirectory(prefix="vagal-soak-") as folder:
        checks = run(Path(folder), options)
    took_min = (time.monotonic() - started_at) / 60
    print(f"Seed {options.seed}. It took {took_min:.0f} min.\n\n{table(checks)}\n", flush=True)
    return checks


if __name__ == "__main__":
    sys.exit(main())
