"""Names as people type them: tidied for keeping, folded for comparing."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time
from functools import lru_cache

from hullmark.analyses.schema import listing
from hullmark.files.reading.grid import Cell

# Soft hyphen, zero-width space, direction marks and isolates, word joiner, byte-order mark.
INVISIBLE = (
    "\u00ad\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e"
    "\u2060\u2066\u2067\u2068\u2069\ufeff"
)
NON_JOINER = "\u200c"
LONGEST_NAME = 200
ARABIC_SCRIPT = re.compile("[\u0600-\u06ff\ufb50-\ufdff\ufe70-\ufefc]")
# Arabic, Persian, Devanagari, Bengali, Thai and full-width digits.
DIGITS = {
    zero + digit: str(digit)
    for zero in (0x660, 0x6F0, 0x966, 0x9E6, 0xE50, 0xFF10)
    for digit in range(10)
}

_UNSEEN = re.compile(f"\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f{INVISIBLE}]")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_LETTER_FORMS = {
    **str.maketrans("يىكۀةأإٱ", "ییکههااا"),
    **dict.fromkeys([0x640, *range(0x64B, 0x653), 0x654]),  # The stretch mark and short vowels.
    ord(NON_JOINER): " ",
    **DIGITS,
}


def tidy(cell: Cell) -> str:
    """What a person sees in the cell, on one line."""
    if isinstance(cell, str):
        if cell.isascii() and cell.isprintable() and "=" not in cell:
            return " ".join(cell.split())
        text = " ".join(unicodedata.normalize("NFC", _UNSEEN.sub("", cell)).split())
        formula = _TEXT_FORMULA.fullmatch(text)  # ="007" is how exports protect leading zeros.
        return formula[1] if formula else text.strip(NON_JOINER + " ")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return str(int(cell)) if abs(cell) < 1e21 and cell == int(cell) else f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def same_letters(text: str) -> str:
    """Equal for tidy texts that differ only in the Arabic or Persian form of letters and digits."""
    if text.isascii():
        return text
    return " ".join(unicodedata.normalize("NFKC", text).translate(_LETTER_FORMS).split())


def folded(text: str) -> str:
    return same_letters(text).casefold()


@lru_cache(maxsize=1024)
def squeezed(text: str) -> str:
    """Equal for 'Fixed assets', 'fixed_assets' and 'FixedAssets'."""
    return re.sub(r"[ _\-]", "", folded(text))


def words_of(cell: Cell) -> str:
    return folded(tidy(cell[:300] if isinstance(cell, str) else cell))


def brief(cell: Cell, most: int = 60) -> str:
    """A cell as a message quotes it."""
    text = tidy(cell[: 4 * most] if isinstance(cell, str) else cell)
    return text if len(text) <= most else text[: most - 1] + "…"


def quoted(names: Iterable[Cell], most: int = 5) -> str:
    """Names as a message lists them."""
    return listing((f"'{brief(name)}'" for name in names), most)
