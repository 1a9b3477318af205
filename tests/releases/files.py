"""The files of a held release: writing them, and bringing its databases back."""

import json
import lzma
import re
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import psycopg
import sqlalchemy as sa

HELD = Path(__file__).parent / "held"
DATABASE_FILES = {"sqlite": "sqlite.xz", "postgres": "postgres.sql.xz"}
# Commands for psql, and a setting that servers before version 17 refuse.
_NOT_PORTABLE = re.compile(rb"^(\\(un)?restrict |SET transaction_timeout ).*\n", re.MULTILINE)


def releases():
    return sorted(folder.name for folder in HELD.iterdir() if folder.is_dir())


def read(release, name):
    path = HELD / release / name
    content = path.read_bytes()
    return lzma.decompress(content) if path.suffix == ".xz" else content


def read_json(release, name):
    return json.loads(read(release, name))


def write(release, name, content):
    path = HELD / release / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(lzma.compress(content) if path.suffix == ".xz" else content)


def dump(kind, url):
    """A SQLite file, or plain SQL that any role can load without psql."""
    if kind == "postgres":
        command = ["pg_dump", "--no-owner", "--no-privileges", "--inserts", "--encoding=UTF8", url]
        text = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        return _NOT_PORTABLE.sub(b"", text)
    source = Path(sa.make_url(url).database)
    copy = source.with_name("copy.db")
    with closing(sqlite3.connect(source)) as connection:
        connection.execute("VACUUM INTO ?", [str(copy)])
    return copy.read_bytes()


def restore(release, kind, url):
    """Fill an empty database with what the release stored."""
    content = read(release, DATABASE_FILES[kind])
    if kind == "sqlite":
        Path(sa.make_url(url).database).write_bytes(content)
        return
    with psycopg.connect(url) as connection:
        connection.execute(content)
