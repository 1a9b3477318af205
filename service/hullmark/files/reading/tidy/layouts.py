"""From the regions of any layout to the tidy table."""

from dataclasses import replace

from hullmark.analyses.schema import listing
from hullmark.files.reading.header.headings import Heading, name_key, variable_keys
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.refusals import bad_parameter, parameter_fault
from hullmark.files.reading.region.orientation import Region
from hullmark.files.reading.text import brief
from hullmark.files.reading.tidy.body import body
from hullmark.files.reading.tidy.long import pivoted
from hullmark.files.reading.tidy.periods_across import dates_of, has_periods_across, melted
from hullmark.files.reading.tidy.stacking import stacked
from hullmark.files.reading.tidy.table import Log, Table
from hullmark.files.reading.tidy.where import filtered, unknown_column
from hullmark.limits import Limits


def tidy_table(regions: list[Region], options: ImportOptions, limits: Limits) -> Table:
    log = Log(warnings=[w for region in regions for w in region.grid.warnings])
    table = body(regions[0], options, log)
    variable = next((h for h in table.headings if h.column == regions[0].variable_column), None)
    if regions[0].label is not None:
        place = table.headings.index(variable) if variable else None
        table, variable = _stacked(table, regions, options, limits)
        variable = variable if place is None else table.headings[place]
    table, conditions = filtered(table, options.where)
    dates = dates_of(table, options)
    if table.layout == "long":
        # Years that head the values are periods; a year in 'Amount 2024' is part of its name.
        dates = {
            one: split
            for one, split in dates.items()
            if one != variable and not options.value_column
        }
        if len({period for period, _ in dates.values()}) > 1:
            table = melted(table, dates, options, limits)
            variable = variable and next(
                (h for h in table.headings if h.text == variable.text), None
            )
        table = pivoted(table, variable, options, limits)
    elif options.layout == "periods_across" and not dates:
        message = "No heading names a period, as 'Staff 2024' or 2024 below 'Staff' would."
        raise bad_parameter("layout", f"{message} Leave out layout=, or give header_row=.")
    elif options.layout == "periods_across" or (
        options.layout != "rows" and has_periods_across(table, dates, options)
    ):
        table = melted(table, dates, options, limits)
    table, conditions = filtered(table, conditions)
    if conditions:
        raise unknown_column(table, conditions[0])
    return table


def _stacked(
    first: Table, regions: list[Region], options: ImportOptions, limits: Limits
) -> tuple[Table, Heading | None]:
    """The labels are periods, unless they name the variables: then their column comes too."""
    labels = [region.label or "" for region in regions]
    variables = variable_keys(options)
    by_variable = bool(variables) and variables <= set(map(name_key, labels))
    if not by_variable:
        _check_alike(regions, variables, first.log)
    tables = [first, *(body(region, options, first.log) for region in regions[1:])]
    sheets = options.stacks_sheets()
    table = stacked(tables, labels, "Sheet" if sheets else options.period or "Period", limits)
    if by_variable:
        return replace(table, layout="long"), table.headings[-1]
    if not sheets:
        message = (
            f"The rows that head the blocks were read as their periods: {listing(labels, 12)}."
        )
        table.log.warn("layout_inferred", message)
    elif options.period and table.finder.find(options.period):
        return table, None
    elif table.holds_periods(table.headings[0]) and not table.holds_periods(table.headings[-1]):
        return replace(table, period=table.headings[0]), None  # A sheet for each unit.
    return replace(table, period=table.headings[-1]), None


def _check_alike(regions: list[Region], variables: set[str], log: Log) -> None:
    everywhere = {name for region in regions for name in region.named}
    for region in regions:
        lacking = (everywhere & variables if variables else everywhere) - region.named
        if lacking or region.layout != regions[0].layout:
            trouble = f"lacks {listing(sorted(lacking))}" if lacking else "has another layout"
            message = (
                f"'{brief(region.label or '')}' {trouble}, unlike the other sheets or blocks. Give "
                "them the same headings, or name those that have them in sheet=."
            )
            log.faults.append(parameter_fault("sheet", message))
