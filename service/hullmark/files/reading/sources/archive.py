"""The zip files and XML that xlsx and ods are made of, read without trusting what they claim."""

import copy
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from xml.parsers import expat

from hullmark.files.reading.grid import FILE
from hullmark.files.reading.refusals import damaged, locked, over_limit
from hullmark.limits import Limits

Attributes = dict[str, str]

_CHUNK = 1 << 18
_MOST_MEMBERS = 20_000
_DEEPEST_ELEMENT = 100
_LONGEST_TAG = 1 << 22
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    RuntimeError,
    ValueError,
    OverflowError,
)


def open_archive(data: bytes, limits: Limits) -> zipfile.ZipFile:
    """An archive whose members are within the limit, and are as large as they say they are."""
    if data.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise damaged()
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _ZIP_ERRORS:
        raise damaged() from None
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise locked()
    limits.enforce("max_unpacked_bytes", unpacked_size(archive), "bytes, once unpacked,", FILE)
    room = limits.max_unpacked_bytes
    for member in archive.infolist():
        if _true_size(archive, member, room, limits) != member.file_size:
            raise damaged()
        room -= member.file_size
    return archive


def unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def members_of(archive: zipfile.ZipFile) -> dict[str, str]:
    """Their names, by path in lower case and with forward slashes."""
    return {name.lower().replace("\\", "/"): name for name in archive.namelist()}


def _true_size(archive: zipfile.ZipFile, member: zipfile.ZipInfo, room: int, limits: Limits) -> int:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise damaged()
    # zipfile stops at the declared size, but other readers go on to the end of the stream.
    unbounded = copy.copy(member)
    unbounded.file_size = 1 << 62
    size = 0
    for chunk in chunks(archive, unbounded):
        size += len(chunk)
        if size > room:
            trouble = "The workbook unpacks to more than it declares"
            raise over_limit(limits, "max_unpacked_bytes", trouble, "Send a smaller one")
    return size


def chunks(archive: zipfile.ZipFile, member: str | zipfile.ZipInfo) -> Iterator[bytes]:
    try:
        with archive.open(member) as file:
            while chunk := file.read(_CHUNK):
                yield chunk
    except _ZIP_ERRORS:
        raise damaged() from None


def parse_xml(
    archive: zipfile.ZipFile,
    member: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Stream a member to the handlers. Entities, deep nesting and endless tags are refused."""
    depth = fed = 0

    def enter(tag: str, attributes: Attributes) -> None:
        nonlocal depth
        depth += 1
        if depth > _DEEPEST_ELEMENT:
            raise damaged()
        start(tag, attributes)

    def leave(tag: str) -> None:
        nonlocal depth
        depth -= 1
        if end:
            end(tag)

    def refuse_doctype(*_: object) -> None:
        raise damaged()

    parser = expat.ParserCreate(intern=None)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, refuse_doctype
    try:
        for chunk in chunks(archive, member):
            parser.Parse(chunk)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > _LONGEST_TAG:
                raise damaged()
        parser.Parse(b"", True)
    except (expat.ExpatError, ValueError, LookupError, OverflowError):
        raise damaged() from None
