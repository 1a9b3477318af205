"""Other Python DEA packages on the same 1,000 units, each installed apart under .bench/."""

import json
import subprocess
import sys
import tempfile

import numpy as np

from benchmarks.scoring import timed
from hullmark.solver.bulk import warm_up
from tests.support import ROOT, column, dataset_from_arrays, synthetic

# For each package: what is set up untimed, and the timed expression that gives the scores.
PACKAGES = {
    "dealib==1.0.0": ("import dealib", "dealib.dea(x, y, rts='vrs', orientation='input').eff"),
    "DEAPack==2.0.1": (
        "import deapack, pandas\n"
        "frame = pandas.DataFrame(numpy.hstack([x, y]), columns=list('abcdef'))\n"
        "data = deapack.DEAData.from_frame(frame, inputs=list('abc'), outputs=list('def'))",
        "deapack.RadialDEA(returns_to_scale='vrs', compute_slacks=False)"
        ".fit(data).summary()['efficiency']",
    ),
}
SCRIPT = """
import json, sys, time, numpy
x, y = map(numpy.array, json.load(sys.stdin))
{0}
started = time.process_time()
scores = {1}
print(json.dumps([time.process_time() - started, list(map(float, scores))]))
"""


def python_with(requirement):
    """The interpreter of an environment that has this package, or None if it will not install."""
    folder = ROOT / ".bench" / requirement.partition("==")[0]
    python = folder / "bin" / "python"
    steps = [] if python.exists() else [[sys.executable, "-m", "venv", folder]]
    steps.append([python, "-m", "pip", "install", "--quiet", requirement])
    return None if any(subprocess.run(s, capture_output=True).returncode for s in steps) else python


def main():
    x, y = synthetic(1000)
    warm_up()
    runs = [
        timed(dataset_from_arrays(x, y), "dea", returns_to_scale="vrs", details=[])
        for _ in range(3)
    ]
    ours, result = min(runs, key=lambda run: run[0])
    print(f"{'Hullmark':16}{ours:8.3f} s")
    for requirement, code in PACKAGES.items():
        if (python := python_with(requirement)) is None:
            print(f"{requirement:16} does not install here")
            continue
        with tempfile.TemporaryDirectory() as folder:
            given = json.dumps([x.tolist(), y.tolist()])
            command = [python, "-I", "-c", SCRIPT.format(*code)]
            printed = subprocess.check_output(command, input=given, text=True, cwd=folder)
        seconds, scores = json.loads(printed.splitlines()[-1])
        apart = np.nanmax(np.abs(scores - column(result, "score")))
        ratio = seconds / ours
        print(f"{requirement:16}{seconds:8.3f} s, {ratio:,.0f}× ours; scores within {apart:.0e}")


if __name__ == "__main__":
    main()
