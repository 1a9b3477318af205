"""Seeded: every layout and format gives the same panel, or a refusal whose advice then gives it."""

import re

import pytest

from hullmark.errors import Refusal
from tests.files.reading import panels
from tests.files.reading.making import asked, figures
from tests.files.reading.panels import Panel, cluttered


def read_as_advised(data, query):
    try:
        return figures(asked(data, query))
    except Refusal as refusal:
        if not (advice := re.search(r"[Gg]ive (\w+=\S+)\.", refusal.faults[0].message)):
            raise
        return figures(asked(data, f"{query}&{advice[1]}"))


@pytest.mark.parametrize("layout", panels.LAYOUTS)
def test_each_layout_in_each_format(layout):
    workbook = panels.WORKBOOKS[panels.LAYOUTS.index(layout) % 3]
    for seed, save in enumerate(
        [*panels.TEXT_FORMATS * 2, workbook], 11 * panels.LAYOUTS.index(layout)
    ):
        panel = Panel(seed)
        data = save(cluttered(panel, layout(panel)))
        assert read_as_advised(data, panel.roles()) == panel.expected(), (seed, save)


@pytest.mark.parametrize("layout", panels.RECORD_LAYOUTS)
def test_each_layout_as_records(layout):
    for seed, save in enumerate([panels.parquet, *[panels.json_records] * 3]):
        panel = Panel(seed)
        assert read_as_advised(save(layout(panel)), panel.roles()) == panel.expected(), seed


@pytest.mark.parametrize("save", [*panels.WORKBOOKS, panels.zipped])
def test_a_sheet_for_each_period(save):
    panel = Panel(save.__name__)
    sheets = {str(p): cluttered(panel, panel.cross_section(p)) for p in panel.periods}
    data = save([["About these figures"]], **sheets)
    assert read_as_advised(data, f"{panel.roles()}&sheet=*") == panel.expected()
