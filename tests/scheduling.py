"""Gives each core two test processes: one that drives services, and one that computes.

A test of a service mostly waits for another process. The computing tests give way to it, and fill
those waits. A file runs whole in one process, so that its fixtures are made once.
"""

import os

import pytest
from xdist.scheduler import LoadFileScheduling

COMPUTING = tuple(
    f"tests/{folder}/" for folder in ("analyses", "files", "intake", "numerics", "solver")
)
_NICENESS = 10


def computes(worker_id):
    return int(worker_id.removeprefix("gw")) % 2 == 1


class ByKind(LoadFileScheduling):
    def _assign_work_unit(self, node):
        """A file of the node's own kind, or of a kind for which no process is left."""
        kinds = {computes(other.gateway.id) for other in self.nodes if not other.shutting_down}
        left_to_others = kinds - {computes(node.gateway.id)}
        for file in self.workqueue:
            if file.startswith(COMPUTING) not in left_to_others:
                self.workqueue.move_to_end(file, last=False)
                return super()._assign_work_unit(node)
        return node.shutdown()


def pytest_xdist_make_scheduler(config, log):
    return ByKind(config, log) if config.option.dist == "loadfile" else None


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    return 2 * (yield)


def pytest_collection_modifyitems(items):
    """So that no process is left alone with a long file at the end."""
    items.sort(key=lambda item: not item.get_closest_marker("long"))


def pytest_configure_node(node):
    by_kind = node.config.option.dist == "loadfile"
    node.workerinput["niceness"] = _NICENESS if by_kind and computes(node.gateway.id) else 0


def pytest_collection_finish(session):
    os.nice(getattr(session.config, "workerinput", {}).get("niceness", 0))
