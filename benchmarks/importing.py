"""Importing ten times the rows should take at most twelve times the time and the memory.

Each import runs in a new process. Memory is the greatest rise in its resident size, with that of
the process that parses Excel and Parquet files. The data is synthetic.
"""

import csv
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from hullmark.files.reading.importer import import_file
from hullmark.files.reading.options import ImportOptions
from hullmark.limits import MIB, Limits

SIZES = (10_000, 100_000)
VARIABLES = 10
TARGET = 12
RUNS = 3

Table = list[list[str | float]]


def table(rows: int) -> Table:
    values = np.random.default_rng(0).uniform(1, 1e6, (rows, VARIABLES)).round(2).tolist()
    header = ["id", *(f"({'IO'[n % 2]})v{n}" for n in range(VARIABLES))]
    return [header, *([f"Branch {n:06}", *row] for n, row in enumerate(values))]


def plain_csv(rows: Table) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def persian_csv(rows: Table) -> bytes:
    digits = str.maketrans("0123456789,.", "۰۱۲۳۴۵۶۷۸۹٬/")
    typed = [[unit, *(f"{v:,.2f}".translate(digits) for v in values)] for unit, *values in rows[1:]]
    return plain_csv([rows[0], *typed])


def xlsx(rows: Table) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return file.getvalue()


def parquet(rows: Table) -> bytes:
    file = io.BytesIO()
    pq.write_table(pa.table({name: cells for name, *cells in zip(*rows, strict=True)}), file)
    return file.getvalue()


def records(rows: Table) -> bytes:
    return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).encode()


def web_page(rows: Table) -> bytes:
    lines = ("<tr><td>" + "<td>".join(map(str, row)) for row in rows)
    return f"<table>{''.join(lines)}</table>".encode()


def columns(rows: Table) -> bytes:
    return plain_csv([list(cells) for cells in zip(*rows, strict=True)])


def long(rows: Table) -> bytes:
    cells = ([row[0], *pair] for row in rows[1:] for pair in zip(rows[0][1:], row[1:], strict=True))
    return plain_csv([["id", "item", "value"], *cells])


def periods_across(rows: Table) -> bytes:
    header = ["id", *(f"{name} {year}" for year in (2023, 2024) for name in rows[0][1:])]
    return plain_csv([header, *(a + b[1:] for a, b in zip(rows[1::2], rows[2::2], strict=True))])


def blocks(rows: Table) -> bytes:
    later = [[a[0], *b[1:]] for a, b in zip(rows[1::2], rows[2::2], strict=True)]
    return plain_csv([["2023"], rows[0], *rows[1::2], ["2024"], rows[0], *later])


# A sheet has room for 16,384 units across, and a long table has a line for each figure.
FILES = {
    **dict.fromkeys((plain_csv, persian_csv, xlsx, parquet, records, web_page), SIZES),
    **dict.fromkeys((periods_across, blocks), SIZES),
    **dict.fromkeys((columns, long), (1_500, 15_000)),
}


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def import_once(path: str, rows: str) -> None:
    """In the measured process: wait for the word, import, and print the CPU seconds taken."""
    import_file(plain_csv(table(10)), ImportOptions(), Limits())
    input("ready\n")
    started = cpu_seconds()
    layout = "periods_across" if "periods_across" in Path(path).name else "auto"
    imported = import_file(Path(path).read_bytes(), ImportOptions(layout=layout), Limits())
    seconds = cpu_seconds() - started
    assert imported.dataset.values.shape == (int(rows), VARIABLES)
    print(seconds)


def resident_bytes(process: psutil.Process) -> int:
    """With its children, once they are programs of their own and no longer share its pages."""
    with suppress(psutil.Error):
        children = [child for child in process.children() if child.cmdline() != process.cmdline()]
        return sum(member.memory_info().rss for member in [process, *children])
    return 0


def measure(path: Path, rows: int) -> tuple[float, float]:
    """Seconds, and MiB."""
    command = [sys.executable, "-P", __file__, str(path), str(rows)]
    with psutil.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        before = peak = resident_bytes(process)
        print(file=process.stdin, flush=True)
        while process.poll() is None:
            peak = max(peak, resident_bytes(process))
            time.sleep(0.01)
        return float(process.stdout.read()), (peak - before) / MIB


def compare(save: Callable[[Table], bytes], folder: Path) -> bool:
    paths = {rows: folder / f"{save.__name__}-{rows}" for rows in FILES[save]}
    for rows, path in paths.items():
        path.write_bytes(save(table(rows)))
    runs = [[measure(path, rows) for rows, path in paths.items()] for _ in range(RUNS)]
    small, large = np.median(runs, axis=0)
    for what, unit, few, many in zip(("time", "memory"), ("s", "MiB"), small, large, strict=True):
        verdict = "met" if many / few <= TARGET else "MISSED"
        print(
            f"{save.__name__:14} {what:7} {few:7.2f} {unit:3} {many:8.2f} {unit:3} "
            f"{many / few:6.1f}x   target <= {TARGET}x  {verdict}"
        )
    return bool((large / small <= TARGET).all())


def main() -> bool:
    """Whether every target was met."""
    print(f"Importing few and ten times as many rows of {VARIABLES} variables, median of {RUNS}")
    with tempfile.TemporaryDirectory() as folder:
        met = [compare(save, Path(folder)) for save in FILES]
    return all(met)


if __name__ == "__main__":
    if sys.argv[1:]:
        import_once(*sys.argv[1:])
    else:
        sys.exit(not main())
