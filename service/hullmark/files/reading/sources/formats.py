"""Tells a file's format from its first bytes, since names and media types are often wrong."""

import re
from collections.abc import Generator

from hullmark.errors import Refusal
from hullmark.files.reading.grid import Grid, damaged, parameter_fault, unreadable
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.sources import delimited, excel, ods
from hullmark.files.reading.sources.archive import open_archive
from hullmark.limits import Limits

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    rb"%PDF-": "a PDF",
    rb"PAR1[\x00-\x1f]": "Parquet",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a": "a compressed archive",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table|meta|head)": "HTML or XML inside",
    rb'\s*(\[\s*)?\{\s*"': "JSON, which goes to POST /v1/datasets",
}


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def grids(data: bytes, options: ImportOptions, limits: Limits) -> Generator[Grid, None, None]:
    """The sheets that may hold the table. Close the generator when one is found."""
    if data.startswith(_COMPOUND_FILE):
        yield from excel.read(data, "xls", None, options, limits)
    elif data.startswith(_ZIP):
        archive = open_archive(data, limits)
        members = {name.lower().replace("\\", "/") for name in archive.namelist()}
        if "content.xml" in members:
            yield from ods.read(archive, options, limits)
        elif "xl/workbook.bin" in members:
            yield from excel.read(data, "xlsb", archive, options, limits)
        elif "xl/workbook.xml" in members:
            yield from excel.read(data, "xlsx", archive, options, limits)
        else:
            raise damaged()
    else:
        for signature, what in _OTHER_FORMATS.items():
            if re.match(signature, data[:1000]):
                raise unreadable(f"The file is {what}. Send CSV, TSV, xlsx, xls or ods here.")
        if options.sheet:
            message = "The file is delimited text, which has no sheets. Leave out sheet=."
            raise Refusal([parameter_fault("sheet", message)])
        yield delimited.read(data, options, limits)
