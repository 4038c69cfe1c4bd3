import asyncio
import importlib
import subprocess
import sys

import pytest

from tests.broker import until
from vagal.devices.chunks import Signal
from vagal.stream.running import first_run

LOOP = "import numba\n@numba.njit(cache=True)\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def double(tmp_path, monkeypatch):
    """A function that has never been compiled."""
    (tmp_path / "fresh.py").write_text(LOOP)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("fresh").double
    del sys.modules["fresh"]


@pytest.fixture
def children(monkeypatch):
    started, popen = [], subprocess.Popen

    def start(command, **options):
        started.append(popen(command, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", start)
    return started


async def test_only_the_child_compiles_and_only_once(double, tmp_path, monkeypatch):
    asked = []

    async def compile_in_child(signals):
        asked.append(signals)
        command = [sys.executable, "-c", "import fresh; fresh.double(1)"]
        await asyncio.to_thread(subprocess.run, command, cwd=tmp_path, check=True)

    monkeypatch.setattr(first_run, "_compile_in_child", compile_in_child)
    for _ in range(2):
        await first_run.load_compiled(
            lambda _: double(1), {Signal.ECG}, lambda: asked.append("said")
        )
    assert asked == ["said", {Signal.ECG}]
    assert double.stats.cache_hits.total() == 1


async def test_what_the_real_child_leaves_is_compiled_here(double, children):
    await first_run.load_compiled(lambda _: double(1), {Signal.RR})
    assert [child.returncode for child in children if first_run.__name__ in child.args] == [0]
    assert double.signatures


async def test_quitting_ends_the_child(double, children):
    loading = asyncio.create_task(first_run.load_compiled(lambda _: double(1), {Signal.ECG}))
    await until(lambda: children and first_run.__name__ in children[-1].args)
    loading.cancel()
    await until(lambda: children[-1].returncode is not None)
    assert children[-1].returncode != 0
    assert not double.signatures
