"""`make bench` runs every benchmark; `make bench ARGS="scoring soak"` runs those named."""

import os
import subprocess
import sys

BENCHMARKS = ("scoring", "packages", "what_if", "service", "importing", "coverage", "soak")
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
