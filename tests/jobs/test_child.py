import os
from contextlib import ExitStack

from hullmark.jobs import child
from hullmark.limits import MIB


def test_a_child_is_replaced_for_its_own_size_and_not_its_parents(monkeypatch):
    monkeypatch.setattr(child, "_REPLACE_ABOVE_BYTES", 100 * MIB)
    ballast = b"x" * (120 * MIB)
    process = child.Child("test", ["os"], 0)
    with ExitStack() as stack:
        stack.callback(process.stop)
        process.call(os.getpid, watch=lambda _: None)
        assert process.running
        assert process.call(len, ballast, watch=lambda _: None) == len(ballast)
        assert not process.running
