"""Which encoding a text file is in: by its mark, by UTF-8's own rules, or by its words."""

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import islice, pairwise

from hullmark.analyses.results import Notice
from hullmark.files.reading.refusals import bad_parameter

_CHUNK = 1 << 20
_SAMPLED_WORDS = 2000
_MARKS = [
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]
# Python also has codecs that are not character sets, such as zlib and unicode_escape.
_CHARACTER_SET = re.compile(r"utf-(8|16|32)|ascii|cp\d|iso8859|mac-|koi8|gb|big5|euc|shift_jis")
_WORD = re.compile(rb"[A-Za-z\x80-\x9f\xa1-\xff]{1,100}")
_PUNCTUATION = re.compile("[€£¥¢°²³µ§©®™«»‘’‚“”„–—…•·×±ºª´،؛؟\u200c\u200e\u200f]")
_LATIN_LETTERS = re.compile("[A-Za-zÀ-ÖØ-öø-ÿŠšŽžŒœ]+")
_ARABIC_WORD = re.compile("(?![ةىئؤ])[ء-يپچژکگٹڈڑںھہے](?:[ء-\u0652پچژکگٹڈڑںھہے])*")


class UndecodableError(Exception):
    """Bytes that are no text in the encoding. `before` is the file up to them."""

    def __init__(self, before: bytes, trouble: str) -> None:
        self.before, self.trouble = before, trouble


def detect(data: bytes, stated: str | None) -> tuple[str, str | None]:
    """The encoding and, where that is a judgement, a word of the file as it then reads."""
    known = _known_encoding(data, stated)
    failure = _first_failure(data, known or "utf-8")
    if failure is None:
        return known or "utf-8", None
    if known:
        trouble = f"is not valid {known}. Retype it, or give the file's true encoding in encoding=."
        raise UndecodableError(data[:failure].decode(known, "ignore").encode(), trouble)
    return _code_page(data, failure)


def inference_warnings(encoding: str, sample: str | None) -> Iterator[Notice]:
    if sample is not None and sample.strip():
        message = (
            f"The file does not say its encoding. It was read as {encoding}, in which it has "
            f"'{sample}'. If that is garbled, import it again with encoding=."
        )
        yield Notice(code="encoding_inferred", message=message)


def _known_encoding(data: bytes, stated: str | None) -> str | None:
    named = _character_set(stated) if stated else None
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if named == "utf-16" or (not named and abs(even - odd) > min(len(data), 4096) / 10):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-32-le" if named == "utf-32" else named


def _character_set(stated: str) -> str:
    try:
        name = codecs.lookup(stated).name
    except (LookupError, ValueError):
        name = ""
    if not _CHARACTER_SET.match(name):
        message = f"'{stated}' is not an encoding. Try utf-8, utf-16, windows-1252 or windows-1256."
        raise bad_parameter("encoding", message)
    return name.removesuffix("-sig").replace("cp125", "windows-125")


def _first_failure(data: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), _CHUNK):
        held = len(decoder.getstate()[0])
        try:
            decoder.decode(data[start : start + _CHUNK], final=start + _CHUNK >= len(data))
        except UnicodeDecodeError as error:
            return start - held + error.start
    return None


def _code_page(data: bytes, failure: int) -> tuple[str, str]:
    """Any bytes decode in a Windows code page, so the words must also look like its languages."""
    found = (match[0] for match in _WORD.finditer(data) if not match[0].isascii())
    words = list(dict.fromkeys(islice(found, _SAMPLED_WORDS))) or [b"\xa0"]
    tests = {"windows-1252": _is_western, "windows-1256": _is_arabic_or_western}
    fitting = [page for page, test in tests.items() if _fits(data, words, page, test)]
    if len({tuple(word.decode(page) for word in words) for page in fitting}) == 1:
        page = "windows-1254" if fitting[0] == "windows-1252" and _is_turkish(words) else fitting[0]
        # The word to check is the one that code pages disagree on most.
        doubtful = max(words[:200], key=lambda word: (_disagreement(word), len(word)))
        return page, doubtful.decode(page, "replace")
    word = next(
        (m[0] for m in _WORD.finditer(data, max(0, failure - 30)) if m.end() > failure), b""
    )
    if any(map(_is_utf8_word, words[:50])):
        trouble = "has a byte that is not UTF-8, unlike the rest of the file. Retype the cell"
        raise UndecodableError(data[:failure], f"{trouble}, or give the true encoding=.")
    pages = dict.fromkeys([*tests, *_likely_encodings(data)])
    readings = ", ".join(f"'{word[:40].decode(p, 'replace')}' with encoding={p}" for p in pages)
    raise UndecodableError(
        data[:failure],
        f"is not UTF-8, and the file does not show which encoding it is in. It reads {readings}. "
        "Give the right encoding=, or save the file as UTF-8.",
    )


def _is_turkish(words: list[bytes]) -> bool:
    """Its ğ, ı and ş are Icelandic's ð, ý and þ, and it has no acute accents."""
    letters = set(b"".join(words).decode("windows-1252").lower())
    return bool(letters & set("ðýþ")) and not letters & set("áéíóúæøåäšž")


def _disagreement(word: bytes) -> int:
    readings = (word.decode(f"windows-125{page}", "replace") for page in "0247")
    return sum(len(set(letters)) - 1 for letters in zip(*readings, strict=True))


def _fits(data: bytes, words: list[bytes], page: str, test: Callable[[str], bool]) -> bool:
    if _first_failure(data, page) is not None or any(map(_is_utf8_word, words[:50])):
        return False
    passed = sum(all(map(test, _PUNCTUATION.split(word.decode(page)))) for word in words)
    return passed >= 0.9 * len(words)


def _is_utf8_word(word: bytes) -> bool:
    """Two well-formed sequences in a word, or one for an accent, are hardly ever chance."""
    text = word.decode("utf-8", "replace")
    several = len(word) - len(text) >= 3
    return "\ufffd" not in text and (several or bool(re.search("[a-z][À-ÿ]|[À-ÿ][a-z]", text)))


def _is_western(word: str) -> bool:
    if word.isascii():
        return True
    accented = sum(not letter.isascii() for letter in word)
    capital_inside = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
    mostly_plain = len(word) == 1 or (accented < len(word) and accented <= len(word) // 2 + 1)
    return bool(_LATIN_LETTERS.fullmatch(word)) and mostly_plain and not capital_inside


def _is_arabic_or_western(word: str) -> bool:
    return bool(_ARABIC_WORD.fullmatch(word)) or _is_western(word)


def _likely_encodings(data: bytes) -> list[str]:
    from charset_normalizer import from_bytes  # Only a refusal needs it.

    common = ["cp1250", "cp1251", "cp1253", "cp1254", "cp932", "cp949", "gb18030", "big5"]
    sample = b"\n".join(line for line in data[:_CHUNK].splitlines()[:2000] if not line.isascii())
    matches = from_bytes(sample, cp_isolation=common)
    return [match.encoding.replace("cp125", "windows-125") for match in islice(matches, 2)]
