"""Times analyses for `release.py`, with whichever Hullmark is on the path. It talks in pickles."""

import pickle
import sys
import time
from contextlib import suppress

import numpy as np

import hullmark
from hullmark.analyses import engine
from hullmark.analyses.dataset import DatasetRequest, from_request
from hullmark.limits import Limits
from hullmark.solver import bulk, session

checks = []


def timed_check(programs, answers, verify=session.verify):
    started = time.process_time()
    verdict = verify(programs, answers)
    checks.append(time.process_time() - started)
    return verdict


def measure(dataset, analysis):
    """CPU seconds from validated data to finished tables, and those spent in the answer check."""
    data = from_request(DatasetRequest.model_validate(dataset), Limits()) if dataset else None
    options = engine.prepare(engine.parse(analysis), data, Limits())
    checks.clear()
    started = time.process_time()
    tables = engine.execute(options, data).tables
    return {"seconds": time.process_time() - started, "checking": sum(checks), "tables": tables}


def send(value):
    pickle.dump(value, sys.stdout.buffer)
    sys.stdout.flush()


if __name__ == "__main__":
    import scipy.optimize  # What the solver loads on first use is not to be timed.
    import scipy.spatial  # noqa: F401

    bulk.warm_up()
    np.matmul(*np.ones((2, 256, 256)))  # As `warm_up` now does, so that it favours neither side.
    session.verify = timed_check
    send(hullmark.__file__)
    with suppress(EOFError):
        while True:
            send(measure(*pickle.load(sys.stdin.buffer)))
