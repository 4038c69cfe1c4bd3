"""Whole processes, started as a user would start them. Linux or macOS."""

import os
import subprocess
import sys
import time
from pathlib import Path

VAGAL = Path(sys.executable).with_name("vagal")


def environment(folder):
    """A home of its own, and bytecode kept between runs as it is in an installed package."""
    unwanted = ("PYTHONDONTWRITEBYTECODE", "COLUMNS", "LINES", "NO_COLOR")
    return {name: value for name, value in os.environ.items() if name not in unwanted} | {
        "VAGAL_HOME": str(Path(folder) / "home"),
        "TERM": "xterm-256color",
        "COLORTERM": "truecolor",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }


def wall_s(command, folder):
    started_s = time.perf_counter()
    subprocess.run(command, env=environment(folder), stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started_s
