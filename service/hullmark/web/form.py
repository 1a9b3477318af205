"""What a person has entered, and the pages that show it back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hullmark.analyses.engine import METHODS
from hullmark.errors import Fault, Refusal
from hullmark.report import messages
from hullmark.report.page import Page, Templates
from hullmark.web import options

_templates = Templates("hullmark.web")

MOST_COLUMNS = 1000
_KEYS = ("unit", "period", "group")
_USUAL_HEADERS = {
    "period": ("period", "year", "quarter", "month", "سال", "دوره"),
    "group": ("group", "گروه"),
}
_READING_CHOICES = {
    "delimiter": ("comma", "semicolon", "tab", "pipe"),
    "decimal": ("point", "comma", "slash"),
    "percent": ("fraction", "points"),
    "totals": ("skip", "keep"),
}


@dataclass
class Form:
    values: dict[str, str] = field(default_factory=options.starting_values)
    uses: dict[str, str] = field(default_factory=dict)
    """By column name, so that they outlast a corrected file."""
    ratios: list[str] = field(default_factory=list)
    preview: dict[str, Any] | None = None
    """The top of the file, as the importer describes it."""
    stored: dict[str, Any] | None = None
    """The dataset of an earlier job, in place of a file."""
    faults: list[Fault] = field(default_factory=list)

    def reading(self) -> dict[str, str]:
        given = {name: self.values.get(name, "").strip() for name in messages.READING}
        return {name: value for name, value in given.items() if value}

    def note_file(self, name: str) -> None:
        """How one file was to be read says nothing about another."""
        if self.values.get("file_name", name) not in (name, ""):
            self.values = {k: v for k, v in self.values.items() if k not in messages.READING}
        self.values["file_name"] = name

    def show(self, preview: dict[str, Any]) -> None:
        """Keeps the uses already chosen, and guesses those of new columns."""
        self.preview = {**preview, "columns": preview["columns"][:MOST_COLUMNS]}
        columns = self.preview["columns"]
        uses = {c["name"]: self.uses.get(c["name"], _guess(c)) for c in columns if c["name"]}
        free = [c for c in columns if c["name"] not in self.uses and not uses.get(c["name"])]
        unit = next((column for column in free if not column["numeric"]), free[0] if free else None)
        if unit and unit["name"] and "unit" not in uses.values():
            uses[unit["name"]] = "unit"
        self.uses = uses

    def import_parameters(self) -> dict[str, object]:
        """Those that read the very table that was shown, with the uses chosen."""
        assert self.preview
        named: dict[str, list[str]] = {use: [] for use in messages.USES}
        for column in self.preview["columns"]:
            if column["name"]:
                # Left unnamed, a column would take the role that its header marks.
                use = self.uses[column["name"]] or ("other" if column["role"] else "")
                named.get(use, []).append(column["name"])
        del named[""]
        keys = {use: named.pop(use) for use in _KEYS}
        if twice := next((use for use, names in keys.items() if len(names) > 1), None):
            raise Refusal([Fault("/use", f"Mark only one column as “{messages.USES[twice]}”.")])
        if not named["input"] + named["output"]:
            message = "Mark the columns that are inputs, and those that are outputs."
            raise Refusal([Fault("/use", message)])
        variables = {name for names in named.values() for name in names}
        return {
            **self.reading(),
            **named,
            **{use: names[0] for use, names in keys.items() if names},
            "ratio": [name for name in self.ratios if name in variables],
            "sheet": self.preview["sheet"],
            "header_row": self.preview["header_row"],
        }


def front_page(form: Form, jobs: Sequence[object], root: str) -> Page:
    asked = {fault.pointer.rpartition("/")[2] for fault in form.faults}
    asked |= {name for fault in form.faults for name in messages.settings_named(fault.message)}
    return _templates.render(
        "front.html",
        "front.css",
        "front.js",
        form=form,
        jobs=jobs,
        root=root,
        asked=asked,
        methods=METHODS,
        offered=options.OFFERED,
        controls=options.controls,
        uses=messages.USES,
        reading=messages.READING,
        reading_choices=_READING_CHOICES,
    )


def progress_page(job: object, root: str) -> Page:
    """For a job that has no report, or none yet."""
    return _templates.render("progress.html", "front.css", job=job, root=root, methods=METHODS)


def _guess(column: dict[str, Any]) -> str:
    usual = (use for use, names in _USUAL_HEADERS.items() if column["name"].casefold() in names)
    return str(column["role"] or next(usual, ""))
