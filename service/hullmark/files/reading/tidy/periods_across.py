"""Periods that run across the columns become rows."""

from collections import Counter, defaultdict
from dataclasses import replace

from hullmark.analyses.schema import listing
from hullmark.files.reading.grid import FILE, MARGIN_ROWS, is_blank
from hullmark.files.reading.header.finding import matches
from hullmark.files.reading.header.headings import Finder, Heading, dated, joined, variable_keys
from hullmark.files.reading.options import ImportOptions
from hullmark.files.reading.period_labels import period_of
from hullmark.files.reading.refusals import enforce_span
from hullmark.files.reading.text import quoted, squeezed, tidy
from hullmark.files.reading.tidy.stacking import Part, concatenated, slots
from hullmark.files.reading.tidy.table import Table
from hullmark.limits import Limits

Dates = dict[Heading, tuple[str, Heading]]
"""For a column, its period and its heading without that."""


def dates_of(table: Table, options: ImportOptions) -> Dates:
    """With `layout=periods_across`, any labels beside the variables' names serve as periods."""
    found = {one: split for one in table.headings if (split := dated(one))}
    if options.layout != "periods_across" or len({period for period, _ in found.values()}) > 1:
        return found
    variables = variable_keys(options)
    for one in (one for one in table.headings if len(one.parts) > 1 and table.holds_numbers(one)):
        name = next((part for part in one.parts if squeezed(part) in variables), one.parts[0])
        label = " ".join(part for part in one.parts if part != name)
        found[one] = label, joined(one.column, [name], one.mark)
    return found


def periods_of(name: str, dates: Dates) -> set[str]:
    by_column = {stem.column: period for period, stem in dates.values()}
    return {by_column[one.column] for one in Finder(s for _, s in dates.values()).find(name)}


def has_periods_across(table: Table, dates: Dates, options: ImportOptions) -> bool:
    """Each name that the caller gave stands for no one column, but for one in several periods."""
    names = options.named_variables()
    return bool(names) and all(
        len(table.finder.find(name)) != 1 and len(periods_of(name, dates)) > 1 for name in names
    )


def melted(table: Table, dates: Dates, options: ImportOptions, limits: Limits) -> Table:
    dates, shared = _divided(table, dates, options)
    stems: dict[str, list[Heading]] = defaultdict(list)
    for period, stem in dates.values():
        stems[period].append(stem)
    _check_complete(table, stems, options)
    # A year down the rows and quarters across make one period.
    named = [one for one in table.finder.find(options.period) if table.holds_periods(one)]
    outer = next((one for one in (table.period, *named) if one in shared), None)
    outer = None if any(map(period_of, stems)) else outer
    # No name gives such a slot, so a shared column is never taken for a period's.
    common = {("", -1 - one.column): one for one in shared if one != outer}
    own = {period: common | slots(columns) for period, columns in stems.items()}
    count = len(table.rows) * len(own)
    limits.enforce("max_rows", count - MARGIN_ROWS * len(own), "or more rows", FILE)
    enforce_span(count * len(set().union(*own.values())) // 2, "its last period", limits)
    parts = []
    for period, columns in own.items():
        labels = {
            number: f"{tidy(row[outer.column])} {period}" if outer else period
            for number, row in enumerate(table.rows)
            if not all(is_blank(row[one.column]) for one in columns.values())
        }
        parts.append(Part(table, columns, labels, stems[period][0].column))
    message = f"The periods run across the columns, and were read as {listing(own, 12)}."
    if marked := {p for one in dates for p in one.parts if period_of(p) not in (None, p)}:
        message += f" Their headings say more: {listing(sorted(marked))}."
    table.log.warn("layout_inferred", f"{message} For one period, name it, as in 'Staff 2024'.")
    down = concatenated(parts, options.period or "Period")
    layout = "periods_across" if table.layout == "rows" else table.layout
    return replace(down, layout=layout, period=down.headings[-1])


def _check_complete(table: Table, stems: dict[str, list[Heading]], options: ImportOptions) -> None:
    variables = variable_keys(options)
    found = {period: matches(own, variables) & variables for period, own in stems.items()}
    anywhere = set[str]().union(*found.values())
    if lacking := [period for period in found if found[period] < anywhere]:
        message = f"Not every variable has a column for {listing(lacking)}. Check the headings."
        table.log.warn("incomplete_periods", message)


def _divided(table: Table, dates: Dates, options: ImportOptions) -> tuple[Dates, list[Heading]]:
    """The columns that belong to one period, and those that hold for all."""
    variables = variable_keys(options)
    counts = Counter(squeezed(stem.name) for _, stem in dates.values())
    dates = {
        one: (period, stem)
        for one, (period, stem) in dates.items()
        if counts[squeezed(stem.name)] > 1 or table.holds_numbers(one)
    }
    rest = [one for one in table.headings if one not in dates]
    taken = matches((stem for _, stem in dates.values()), variables)
    # 'Growth' below 'Staff', beside its years.
    beside = [one for one in rest if len(one.parts) > 1 and matches([one], taken) & taken]
    beside += [one for one in rest if one.mark and len(one.parts) > 1 and one not in beside]
    if beside:
        names = quoted(one.name for one in beside)
        table.log.warn("columns_without_period", f"Left out, since they name no period: {names}.")
    shared = [one for one in rest if one not in beside]
    if constant := [one.name for one in shared if matches([one], variables)]:
        message = f"{listing(constant)}: the file has no period for it, so every period has it."
        table.log.warn("same_in_every_period", message, variables=constant)
    return dates, shared
