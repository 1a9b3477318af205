import json
import threading
from concurrent.futures import ThreadPoolExecutor

from hullmark.analyses.examples import BANKS
from hullmark.errors import Refusal
from hullmark.store import datasets, quota
from hullmark.store.migrate import migrate
from tests.support import prepared


def test_writers_at_one_moment_cannot_pass_the_quota_together(site):
    packed = datasets.pack(prepared(BANKS, "dea")[1])
    each = (
        len(packed.content) + len(json.dumps(packed.variables, separators=(",", ":"))) + len("[]")
    )
    together = threading.Barrier(6)

    def add(_):
        together.wait()
        try:
            with database.write() as connection:
                datasets.add(connection, "w", packed)
                quota.enforce(connection, "w", 2 * each)
        except Refusal:
            return False
        return True

    with site.database() as database, ThreadPoolExecutor(6) as pool:
        migrate(database)
        assert sum(pool.map(add, range(6))) == 2
        with database.read() as connection:
            assert [quota.used_bytes(connection, name) for name in "wx"] == [2 * each, 0]
