"""Every speed target, measured in one run on real records. Keep the computer otherwise idle."""

import argparse
from importlib import import_module

from tests.shared import DATA

PARTS = ("detection", "indices", "analysis", "one_bed", "ward", "station")

parser = argparse.ArgumentParser("python -m tests.benchmarks.speed", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"only these: {', '.join(PARTS)}")
parts = parser.parse_args().parts or PARTS
if unknown := set(parts) - set(PARTS):
    parser.error(f"{', '.join(unknown)}: choose among {', '.join(PARTS)}")
if not DATA.is_dir():
    parser.error(f"it needs the public recordings in {DATA} (or set VAGAL_TEST_DATA)")
print("| Work | Measured | Target |\n|---|---|---|")
for part in parts:
    for row in import_module(f"{__package__}.{part}").measure():
        print("|", " | ".join(row), "|", flush=True)
