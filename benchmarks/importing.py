"""Importing ten times the rows should take at most twelve times the time and the memory.

Each import runs in a new process. Memory is the greatest rise in its resident size, with that of
the process that parses Excel files. The data is synthetic.
"""

import csv
import io
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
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


def import_once(path: str, rows: str) -> None:
    """In the measured process: wait for the word, import, and print the seconds taken."""
    import_file(plain_csv(table(10)), ImportOptions(), Limits())
    input("ready\n")
    started = time.perf_counter()
    imported = import_file(Path(path).read_bytes(), ImportOptions(), Limits())
    seconds = time.perf_counter() - started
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
    paths = {rows: folder / str(rows) for rows in SIZES}
    for rows, path in paths.items():
        path.write_bytes(save(table(rows)))
    runs = [[measure(path, rows) for rows, path in paths.items()] for _ in range(RUNS)]
    small, large = np.median(runs, axis=0)
    for what, unit, few, many in zip(("time", "memory"), ("s", "MiB"), small, large, strict=True):
        verdict = "met" if many / few <= TARGET else "MISSED"
        print(
            f"{save.__name__:12} {what:7} {few:7.2f} {unit:3} {many:8.2f} {unit:3} "
            f"{many / few:6.1f}x   target <= {TARGET}x  {verdict}"
        )
    return bool((large / small <= TARGET).all())


def main() -> bool:
    """Whether every target was met."""
    print(
        f"Importing {SIZES[0]:,} and {SIZES[1]:,} rows of {VARIABLES} variables, median of {RUNS}"
    )
    with tempfile.TemporaryDirectory() as folder:
        met = [compare(save, Path(folder)) for save in (plain_csv, persian_csv, xlsx)]
    return all(met)


if __name__ == "__main__":
    if sys.argv[1:]:
        import_once(*sys.argv[1:])
    else:
        sys.exit(not main())
