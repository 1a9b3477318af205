"""Synthetic workbooks of a bank's branches."""

import io

import numpy as np
import xlsxwriter

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
TOWNS = [
    *("Bath", "Bristol", "Cardiff", "Carlisle", "Chester", "Derby", "Dover", "Durham", "Exeter"),
    *("Hull", "Leeds", "Lincoln", "Luton", "Norwich", "Oxford", "Preston", "Reading", "Ripon"),
    *("Swansea", "Truro", "York"),
]
PERSIAN = ["شعبه مرکزی (12)", "شعبه تبریز", "شعبه شیراز"]
NAMES = [*TOWNS, *PERSIAN]
HEADINGS = ["Branch", "Region", "Staff", "Rent", "Deposits", "Loans", "Claims"]


def rows(names=NAMES, month=0):
    """The same branches each month, a little changed."""
    count, lasting = len(names), np.random.default_rng(7)
    size, skill = lasting.uniform(8, 60, count), lasting.uniform(0.5, 1, count)
    skill *= np.random.default_rng(month).uniform(0.9, 1.1, count)
    scale = np.outer(size, [1, 9, 400, 300, 2]) * lasting.uniform(0.8, 1.2, (count, 5))
    scale[:, 2:4] *= skill[:, None]
    regions = ["North", "South", "West"]
    return [[name, regions[at % 3], *scale[at].round().tolist()] for at, name in enumerate(names)]


def workbook(sheets, name="branches.xlsx"):
    """As Playwright takes a file."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for title, table in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
    return {"name": name, "mimeType": XLSX, "buffer": file.getvalue()}


def monthly(month=0):
    table = [["Monthly figures (synthetic)"], [], HEADINGS, *rows(month=month)]
    return workbook({"Branches": table}, f"branches {month}.xlsx")


def as_csv(table, name="branches.csv"):
    text = "\n".join(",".join(map(str, row)) for row in table)
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
