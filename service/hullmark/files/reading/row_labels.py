"""The words that mark a row as a total or as a footnote."""

import re

from hullmark.files.reading.grid import Cell
from hullmark.files.reading.text import words_of

FOOTNOTE = re.compile(r"[*†#`]|\(?\d\) |(sources?|notes?|منبع|ماخذ|توضیح|توضیحات|المصدر)\b")
_TOTALS = (
    "(?:grand |sub-? ?)?totals?|sum|average|avg|mean|median|overall|summe|(?:gesamt|zwischen)summe"
    "|gesamt|(?:gesamt)?ergebnis|jumlah|összesen|celkem|yhteensä|σύνολο|tổng cộng|कुल|小计|小計"
    "|insgesamt|mittelwert|total général|moyenne|totale|totaal|totalt|suma|soma|promedio|toplam"
    "|razem|итого|всего|合计|合計|总计|합계"
    "|(?:سر ?)?جمع(?: ?کل)?|کل|(?:ال)?مجموع(?: کل| الکلی)?|(?:ال)?اجمالی|میانگین|(?:ال)?متوسط"
)
_IS_TOTAL = re.compile(rf"\W*(?:{_TOTALS})\W*")
_HAS_TOTAL = re.compile(rf"^\W*(?:{_TOTALS}|all|همه)\b|\b(?:{_TOTALS})\W*$")


def is_total_label(cell: Cell) -> bool:
    return bool(_IS_TOTAL.fullmatch(words_of(cell)))


def has_total_label(cell: Cell) -> bool:
    return bool(_HAS_TOTAL.search(words_of(cell)))
