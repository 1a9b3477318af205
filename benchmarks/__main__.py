"""`make bench` runs every benchmark; `make bench ARGS="scoring soak"` runs those named."""

import os
import subprocess
import sys
from pathlib import Path

# Every module that runs as a program. The soak is the longest, so it comes last.
_PROGRAMS = [
    path.stem
    for path in Path(__file__).parent.glob("[a-z]*.py")
    if "\ndef main(" in path.read_text()
]
BENCHMARKS = sorted(_PROGRAMS, key=lambda name: (name == "soak", name))
ONE_CORE = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def main(names):
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(BENCHMARKS)}.")
    failed = []
    for name in names or BENCHMARKS:
        print(f"\n== {name}", flush=True)
        command = [sys.executable, "-u", "-m", f"benchmarks.{name}"]
        if subprocess.run(command, env=os.environ | ONE_CORE).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"\nMissed a target, or failed: {', '.join(failed)}")


main(sys.argv[1:])
