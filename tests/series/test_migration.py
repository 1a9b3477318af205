import pytest
import sqlalchemy as sa

from hullmark.store import datasets
from hullmark.store.migrate import migrate
from tests.releases import files


@pytest.mark.parametrize("release", files.releases())
def test_a_releases_scores_get_their_groups_and_keep_their_columns(site, database_kind, release):
    files.restore(release, database_kind, site.database_url)
    everything = 'SELECT * FROM hullmark_scores ORDER BY job_id, "position"'
    with site.database() as database:
        with database.write() as connection:  # As docs/bi.md has operators do.
            connection.execute(sa.text("CREATE VIEW mine AS SELECT unit FROM hullmark_scores"))
            if not database.is_sqlite:  # It comes first on the default search path.
                connection.execute(sa.text("CREATE SCHEMA AUTHORIZATION CURRENT_USER"))
        before = site.sql(everything)
        migrate(database)
        after, groups = site.sql(everything), {}
        with database.read() as connection:
            for owner in {(row.workspace, row.dataset_id) for row in after}:
                data = datasets.unpack(datasets.load(connection, *owner))
                keys = zip([owner[1]] * len(data), data.ids, data.periods, strict=True)
                groups |= zip(keys, data.groups, strict=True)
    assert [row[: len(before[0])] for row in after] == before
    assert after[0]._fields[13:16] == ("group", "series", "revision")
    assert any(row.group for row in after)
    assert [row.group for row in after] == [groups[r.dataset_id, r.unit, r.period] for r in after]
    if database_kind == "postgres":
        assert site.sql("SELECT * FROM public.series, public.hullmark_latest_scores") == []
    assert len(site.sql("SELECT * FROM mine")) == len(before)
    assert site.sql("SELECT * FROM hullmark_latest_scores") == []
