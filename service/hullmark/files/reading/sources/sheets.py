"""Which sheets of a workbook to look in."""

from hullmark.analyses.schema import suggestion
from hullmark.files.reading.refusals import bad_parameter
from hullmark.files.reading.text import folded, tidy

MOST_SHEETS = 5000
_SEARCHED_SHEETS = 500


def chosen_sheets(visible: dict[str, bool], wanted: list[str]) -> list[str]:
    """The sheets with those names or numbers; without any, or with `*`, those not hidden."""
    if wanted in ([], ["*"]):
        shown = [name for name in visible if visible[name]] or list(visible)
        return shown if wanted else shown[:_SEARCHED_SHEETS]
    return list(dict.fromkeys(_named(list(visible), name) for name in wanted))


def _named(names: list[str], wanted: str) -> str:
    if wanted in names:
        return wanted
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    by_name = {folded(tidy(name)): name for name in reversed(names)}
    if found := (by_number | by_name).get(folded(tidy(wanted))):
        return found
    message = f"The workbook has no sheet '{wanted}'. {suggestion(wanted, names)}"
    raise bad_parameter("sheet", message)
