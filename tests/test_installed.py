"""The package works outside the checkout, from a wheel that holds all it needs."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.run import LAYERS, ROOT


def test_the_wheel_is_whole_and_runs_elsewhere(tmp_path):
    tree, site = tmp_path / "tree", tmp_path / "site"
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, tree / layer, ignore=shutil.ignore_patterns("__pycache__"))
    sources = {path.relative_to(tree).as_posix() for path in tree.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tree)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, tree]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == {f"vagal/{name}" for name in sources}
    for cache in (path for layer in LAYERS for path in (ROOT / layer).rglob("*.nb[ic]")):
        copy = site / "vagal" / cache.relative_to(ROOT)  # spares compiling it all again
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(cache, copy)
    for name in sources:
        shutil.copystat(ROOT / name, site / "vagal" / name)

    script = (
        "import json, vagal.stream as v; result = v.analyze('sim:healthy');"
        "print(json.dumps([v.__file__, result.screening.label]))"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=site, env=environment)
    location, label = json.loads(printed)
    assert Path(location).is_relative_to(site)
    assert label == "noCAN"
