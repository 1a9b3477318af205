"""Tells a file's format from its first bytes, since names and media types are often wrong."""

import codecs
import gzip
import re
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing
from io import BytesIO
from pathlib import PurePosixPath

from hullmark.analyses.results import Notice
from hullmark.errors import Refusal
from hullmark.files.reading.grid import FILE, Grid
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.refusals import bad_parameter, damaged, locked, unreadable
from hullmark.files.reading.sources import delimited, excel, markup, ods, parquet, records
from hullmark.files.reading.sources.archive import chunks, members_of, open_archive
from hullmark.files.reading.sources.encoding import UndecodableError, detect, inference_warnings
from hullmark.files.reading.sources.sheets import chosen_sheets
from hullmark.files.reading.sources.xlsx import workbook_folder
from hullmark.limits import Limits

_ZIP, _GZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
_PARQUET = re.compile(rb"PAR1[\x00-\x1f]")
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".json", ".parquet")
_MOST_TABLES = 100
_FOREIGN = {
    rb"%PDF-": "a PDF",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]": "a Stata file",
    rb"\$FL[23]": "an SPSS file",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file",
    rb"RD[AX][23]\n|X\n\x00\x00\x00[\x02\x03]": "an R data file",
    rb"MATLAB \d\.\d MAT|\x89HDF": "a MATLAB or HDF5 file",
    rb"ARROW1\x00|FEA1[\x00-\x1f]|\xff\xff\xff\xff": "an Arrow or Feather file",
    rb"\x80[\x02-\x05]|\x93NUMPY": "a Python pickle or NumPy array",
    rb"SQLite format 3|\x00\x01\x00\x00Standard (Jet|ACE)": "an SQLite or Access database",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "an archive other than zip or gzip",
    rb"(?s).{257}ustar": "a tar archive",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\{\\rtf": "a Word document",
    rb"MIME-Version:": "a web archive (MHTML)",
    rb"PARE[\x00-\x1f]": "encrypted Parquet",
}
_FOREIGN_MEMBERS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "index/document.iwa": "an Apple Numbers file",
    "datamodel": "a Power BI file",
}
_MARKUP = re.compile(
    r"\s*<(\?xml|!doctype|!--|(html|table|meta|head|body|style|div|p|h\d|span|workbook)[\s>])",
    re.IGNORECASE,
)
_JSON = re.compile(r'\s*((\[\s*)?\{\s*"|\[\s*[\[\]])')
_CHARSET = re.compile(rb"""(?:charset|encoding)=["']?((?:windows|iso|utf)-[\d-]+)""", re.IGNORECASE)


def plain_size(data: bytes) -> int | None:
    """Its length, or None if it is packed: a small workbook may unpack to a large one."""
    return (
        None
        if data.startswith((_ZIP, _GZIP, _COMPOUND_FILE)) or _PARQUET.match(data)
        else len(data)
    )


def grids(
    data: bytes, options: ImportOptions, limits: Limits, unpacked: bool = False
) -> Generator[Grid, None, None]:
    """The sheets that may hold the table. Close the generator when one is found."""
    if data.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise locked()
        if "WordDocument".encode("utf-16-le") in data and b"W\0o\0r\0k\0b\0o\0o\0k" not in data:
            raise _foreign("a Word document")
        yield from excel.read(data, "xls", None, options, limits)
    elif data.startswith(_ZIP):
        yield from _zipped(data, options, limits, unpacked)
    elif data.startswith(_GZIP) and not unpacked:
        yield from grids(_gunzipped(data, limits), options, limits, unpacked=True)
    else:
        for signature, what in {**_FOREIGN, _GZIP: "an archive inside an archive"}.items():
            if re.match(signature, data[:1000]):
                raise _foreign(what)
        yield from _plain(data, options, limits)


def _foreign(what: str) -> Refusal:
    return unreadable(
        f"The file is {what}. Export its table as CSV, xlsx or Parquet, and send that."
    )


def _plain(data: bytes, options: ImportOptions, limits: Limits) -> Iterator[Grid]:
    start = (
        data[:1000].replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16).decode("latin-1")
    )
    is_markup = bool(_MARKUP.match(start))
    if options.sheets() not in ([], ["*"]) and not is_markup:
        message = "The file is a single table, which has no sheets. Leave out sheet=."
        raise bad_parameter("sheet", message)
    if _PARQUET.match(data):
        yield parquet.read(data, limits)
    elif is_markup or _JSON.match(start):
        declared = _CHARSET.search(data[:2000]) if is_markup else None
        try:
            encoding, sample = detect(data, options.encoding or (declared and declared[1].decode()))
        except UndecodableError as error:
            raise unreadable(
                f"Byte {len(error.before) + 1:,} of the file {error.trouble}"
            ) from None
        text = data.decode(encoding, "replace").removeprefix("\ufeff")
        for grid in (
            markup.read(text, options, limits) if is_markup else [records.read(text, limits)]
        ):
            grid.encoding = encoding
            grid.warnings += inference_warnings(encoding, sample)
            yield grid
    else:
        yield delimited.read(data, options, limits)


def _zipped(data: bytes, options: ImportOptions, limits: Limits, unpacked: bool) -> Iterator[Grid]:
    archive = open_archive(data, limits)
    members = members_of(archive)
    if "content.xml" in members:
        manifest = members.get("meta-inf/manifest.xml")
        if manifest and b"encryption-data" in next(chunks(archive, manifest), b""):
            raise locked()
        yield from ods.read(archive, options, limits)
    elif "encrypted-package" in members:
        raise locked()
    elif workbook_folder(members, "workbook.bin") is not None:
        yield from excel.read(data, "xlsb", archive, options, limits)
    elif workbook_folder(members, "workbook.xml") is not None:
        yield from excel.read(data, "xlsx", archive, options, limits)
    elif foreign := members.keys() & _FOREIGN_MEMBERS.keys():
        raise _foreign(_FOREIGN_MEMBERS[min(foreign)])
    elif unpacked:
        raise _foreign("an archive inside an archive")
    else:
        yield from _members(archive, options, limits)


def _members(archive: zipfile.ZipFile, options: ImportOptions, limits: Limits) -> Iterator[Grid]:
    """One table is read as if it had been sent. Several are sheets, named as their files are."""
    paths = {name: PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")}
    paths = {name: path for name, path in paths.items() if not path.name.startswith(".")}
    tables = [name for name, path in paths.items() if path.suffix.lower() in _TABLES] or list(paths)
    if len(tables) == 1:
        yield from grids(_member(archive, tables[0], limits), options, limits, unpacked=True)
        return
    unique = len({paths[name].stem for name in tables}) == len(tables)
    names = {paths[name].stem if unique else name: name for name in tables}
    inner = options.model_copy(update={"sheet": None})
    if len(names) > _MOST_TABLES:
        raise unreadable(f"The archive has over {_MOST_TABLES} tables. Send fewer.")
    for sheet in chosen_sheets(dict.fromkeys(names, True), options.sheets()):
        found = grids(_member(archive, names[sheet], limits), inner, limits, unpacked=True)
        with closing(found):
            if (grid := next(found, None)) is None:
                continue
        if len(grid.sheets) > 1:
            message = (
                f"Of '{sheet}', only sheet '{grid.sheet}' was read. For another, send it alone."
            )
            grid.warnings.append(Notice(code="other_sheets", message=message))
        grid.sheet, grid.sheets = sheet, list(names)
        yield grid


def _member(archive: zipfile.ZipFile, name: str, limits: Limits) -> bytes:
    """Packing a file is no way around the limit on what may be sent."""
    limits.enforce("max_body_bytes", archive.getinfo(name).file_size, "bytes, once unpacked,", FILE)
    return b"".join(chunks(archive, name))


def _gunzipped(data: bytes, limits: Limits) -> bytes:
    try:
        with gzip.GzipFile(fileobj=BytesIO(data)) as file:
            size = 0
            while chunk := file.read(1 << 20):
                size += len(chunk)
                for limit in ("max_unpacked_bytes", "max_body_bytes"):
                    limits.enforce(limit, size, "or more bytes, once unpacked,", FILE)
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error):
        raise damaged() from None
