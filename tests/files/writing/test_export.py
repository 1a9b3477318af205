import csv
import io
import threading
from typing import Literal

import pandas as pd
import pyarrow.parquet as pq
import pytest

from hullmark.analyses.results import Row
from hullmark.files.writing import export
from hullmark.files.writing.export import attachment, csv_chunks, parquet_chunks
from tests.harness import wait_until


class Sample(Row):
    unit: str
    score: float | None
    rank: int | None
    efficient: bool | None
    returns: Literal["constant", "increasing"] | None


FIRST = {
    "unit": ["بانک سپه", 'A, "B"\nC'],
    "score": [0.1 + 0.2, -1e-9],
    "rank": [1, 2],
    "efficient": [True, False],
    "returns": ["constant", "increasing"],
}
NULLS = {"unit": ["007"], "score": [None], "rank": [None], "efficient": [None], "returns": [None]}


def test_csv_is_marked_utf8_with_exact_numbers_and_empty_nulls():
    assert b"".join(csv_chunks(Sample, [FIRST, NULLS])).decode() == (
        "\ufeffunit,score,rank,efficient,returns\r\n"
        "بانک سپه,0.30000000000000004,1,true,constant\r\n"
        '"A, ""B""\nC",-1e-09,2,false,increasing\r\n'
        "007,,,,\r\n"
    )


@pytest.mark.parametrize(
    ("name", "written"),
    [
        *[(text, "'" + text) for text in ("=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1")],
        (" =1+1", "' =1+1"),
        ("＝1+1", "'＝1+1"),
        ("-12.5", "-12.5"),
        ("a=b", "a=b"),
    ],
)
def test_csv_text_is_never_a_formula(name, written):
    text = b"".join(csv_chunks(Sample, [NULLS | {"unit": [name]}])).decode()
    assert list(csv.reader(io.StringIO(text, newline="")))[1][0] == written


def test_parquet_keeps_values_and_nulls():
    table = pq.read_table(io.BytesIO(b"".join(parquet_chunks(Sample, [FIRST, NULLS]))))
    assert table.to_pydict() == {name: FIRST[name] + NULLS[name] for name in FIRST}


@pytest.mark.parametrize("blocks", [[], [NULLS]])
def test_parquet_types_come_from_the_row_type(blocks):
    schema = pq.read_schema(io.BytesIO(b"".join(parquet_chunks(Sample, blocks))))
    assert list(map(str, schema.types)) == ["string", "double", "int64", "bool", "string"]


@pytest.mark.parametrize(
    ("chunks", "read"), [(csv_chunks, pd.read_csv), (parquet_chunks, pd.read_parquet)]
)
def test_bytes_flow_before_the_last_block_is_read(chunks, read, monkeypatch):
    monkeypatch.setattr(export, "ROW_GROUP_ROWS", 4)
    blocks = iter([FIRST] * 9)
    stream = chunks(Sample, blocks)
    start = next(stream) + next(stream)
    assert start
    assert blocks.__length_hint__() >= 5
    assert len(read(io.BytesIO(start + b"".join(stream)))) == 18


@pytest.mark.parametrize(
    ("stem", "name"), [('a"\r\nX: y/../z', "a-X-y-z.csv"), ("بانک", "hullmark.csv")]
)
def test_download_names_hold_nothing_raw(stem, name):
    assert attachment(stem, "csv") == {"Content-Disposition": f'attachment; filename="{name}"'}


def test_parquet_hands_over_each_row_group_as_it_is_made(monkeypatch):
    monkeypatch.setattr(export, "ROW_GROUP_ROWS", 2000)
    blocks = [
        {name: column * 1000 for name, column in NULLS.items()}
        | {"score": [(n * 1000 + row) ** 0.5 for row in range(1000)]}
        for n in range(10)
    ]
    chunks = list(parquet_chunks(Sample, blocks))
    assert max(map(len, chunks)) < sum(map(len, chunks)) / 3
    file = pq.ParquetFile(io.BytesIO(b"".join(chunks)))
    assert file.num_row_groups == 5
    assert file.read()["score"].to_pylist() == [row**0.5 for row in range(10_000)]


def test_parquet_that_breaks_off_has_no_ending_and_leaves_no_thread():
    def blocks():
        yield FIRST
        raise LookupError

    before, sent = set(threading.enumerate()), []
    with pytest.raises(LookupError):
        sent.extend(parquet_chunks(Sample, blocks()))
    assert b"".join(sent).count(b"PAR1") == 1
    wait_until(lambda: set(threading.enumerate()) <= before)
