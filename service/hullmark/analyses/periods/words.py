"""The words of dates: months, seasons and ordinal numbers, in several languages."""

import re
import unicodedata
from collections import defaultdict

_GREGORIAN = """
january february march april may june july august september october november december
janvier février mars avril mai juin juillet août septembre octobre novembre décembre
januar februar märz april mai juni juli august september oktober november dezember
jänner feber mrz april mai juni juli august september oktober november dezember
januari februari maart april mei juni juli augustus september oktober november december
januari februari mrt april maj juni juli augusti september oktober november desember
januari februari maret april mei juni juli agustus september oktober nopember desember
enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık
styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień
январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
января февраля марта апреля мая июня июля августа сентября октября ноября декабря
يناير فبراير مارس أبريل مايو يونيو يوليو أغسطس سبتمبر أكتوبر نوفمبر ديسمبر
ژانویه فوریه مارس آوریل مه ژوئن ژوئیه اوت سپتامبر اکتبر نوامبر دسامبر
ژانویه فوریه مارچ آپریل می جون جولای آگوست سپتامبر اکتبر نوامبر دسامبر
"""
_SOLAR_HIJRI = """
فروردین اردیبهشت خرداد تیر مرداد شهریور مهر آبان آذر دی بهمن اسفند
حمل ثور جوزا سرطان اسد سنبله میزان عقرب قوس جدی دلو حوت
farvardin ordibehesht khordad tir mordad shahrivar mehr aban azar dey bahman esfand
"""
# The Solar Hijri year begins with spring. A Gregorian winter may open its year or close it.
_SOLAR_HIJRI_SEASONS = """
بهار تابستان پاییز زمستان
بهار تابستان پائیز زمستان
bahar tabestan paeez zemestan
"""
_SEASONS = """
spring summer autumn winter
spring summer fall winter
"""
_ORDINALS = """
first second third fourth
i ii iii iv v vi vii viii ix x xi xii
اول دوم سوم چهارم
نخست
الأول الثاني الثالث الرابع
"""

_SAME_LETTER = str.maketrans("يىكı", "ییکi", "\u200c\u200e\u200f")


def plain(text: str) -> str:
    """In lower case, without accents, and with the digits 0 to 9."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"\d", lambda digit: str(int(digit[0])), bare.translate(_SAME_LETTER))


def _numbered(lines: str) -> list[tuple[str, int]]:
    rows = (line.split() for line in plain(lines).splitlines())
    return [(word, number) for row in rows for number, word in enumerate(row, 1)]


def _parts_of_the_year() -> dict[str, tuple[str, int]]:
    """Each name, and each abbreviation of a month that can mean only one."""
    months = {"month": _GREGORIAN, "solar month": _SOLAR_HIJRI}
    seasons = {"season": _SEASONS, "solar season": _SOLAR_HIJRI_SEASONS}
    names = {
        word: (kind, number)
        for kind, lines in (months | seasons).items()
        for word, number in _numbered(lines)
    }
    meanings = defaultdict(set)
    for word, meaning in names.items():
        if meaning[0] in months:
            for length in range(3, len(word)):
                meanings[word[:length]].add(meaning)
    return {short: found.pop() for short, found in meanings.items() if len(found) == 1} | names


PARTS_OF_THE_YEAR = _parts_of_the_year()
"""A plain word's kind, such as `month`, and its place in the year."""
ORDINALS = dict(_numbered(_ORDINALS))
