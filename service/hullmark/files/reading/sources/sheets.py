"""Which sheets of a workbook to look in."""

from hullmark.analyses.schema import suggestion
from hullmark.errors import Refusal
from hullmark.files.reading.grid import parameter_fault
from hullmark.files.reading.text import folded, tidy

MOST_SHEETS = 5000
_SEARCHED_SHEETS = 20


def chosen_sheets(visible: dict[str, bool], wanted: str | None) -> list[str]:
    """The sheet with that name or number; without one, the first few that are not hidden."""
    names = list(visible)
    if wanted is None:
        return ([name for name in names if visible[name]] or names)[:_SEARCHED_SHEETS]
    if wanted in visible:
        return [wanted]
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    by_name = {folded(tidy(name)): name for name in reversed(names)}
    if found := (by_number | by_name).get(folded(tidy(wanted))):
        return [found]
    message = f"The workbook has no sheet '{wanted}'. {suggestion(wanted, names)}"
    raise Refusal([parameter_fault("sheet", message)])
