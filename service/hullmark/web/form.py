"""What a person has entered on the front page."""

from dataclasses import dataclass, field
from typing import Any

from hullmark.analyses.engine import METHODS
from hullmark.errors import Fault, Refusal
from hullmark.files.reading.options import ROLES
from hullmark.report import messages
from hullmark.web import options
from hullmark.web.controls import Values, add_row, lines, remove_row
from hullmark.web.facts import Facts
from hullmark.web.questions import BY_CRITERIA, FOR_CLAIMS, QUESTIONS, question_of, reads_claims

MOST_COLUMNS = 1000
LISTS = ("where", "skip_unit", "zero", "missing", "periods")
"""The reading settings that take a line for each value."""
_KEYS = ("unit", "period", "group")
_USUAL_HEADERS = {
    "period": ("period", "year", "quarter", "month", "سال", "دوره", "ماه"),
    "group": ("group", "region", "گروه", "منطقه"),
}


@dataclass
class Form:
    values: Values = field(default_factory=dict)
    uses: dict[str, str] = field(default_factory=dict)
    """By column name, so that they outlast a corrected file."""
    ratios: list[str] = field(default_factory=list)
    preview: dict[str, Any] | None = None
    """The top of the file, as the importer describes it."""
    facts: Facts = field(default_factory=Facts)
    """Of the file as it is marked, or else of the earlier data."""
    earlier: Facts | None = None
    """The data of the job that is run again, or of the series that gains a period."""
    warnings: list[dict[str, Any]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    passed_over: str = ""
    """The method that was just given up because it does not read claims."""

    @property
    def method(self) -> str:
        return self.values["method"] if self.values.get("method") in METHODS else "dea"

    @property
    def series(self) -> str:
        return self.values.get("series", "")

    @property
    def claims(self) -> list[str]:
        return [name for name, use in self.uses.items() if use == "undesirable_output"]

    def reading(self) -> dict[str, Any]:
        given = {name: self.values.get(name, "").strip() for name in messages.READING}
        return {name: lines(v) if name in LISTS else v for name, v in given.items() if v}

    def note_file(self, name: str) -> None:
        """How one file was to be read says nothing about another."""
        if self.values.get("file_name", name) not in (name, ""):
            self.values = {k: v for k, v in self.values.items() if k not in messages.READING}
        self.values["file_name"] = name

    def show(self, preview: dict[str, Any]) -> None:
        """Keeps the uses already chosen, and guesses those of new columns."""
        self.preview = {**preview, "columns": preview["columns"][:MOST_COLUMNS]}
        self.warnings = preview["warnings"]
        columns = {c["name"]: (at, c) for at, c in enumerate(self.preview["columns"]) if c["name"]}
        uses = {name: self.uses[name] for name in columns if name in self.uses}
        for name, (at, column) in columns.items():
            if name not in uses:
                guess = self._guess(column, {row[at] for row in preview["rows"]})
                uses[name] = "" if guess in _KEYS and guess in uses.values() else guess
        free = [c for c in self.preview["columns"] if c["name"] not in self.uses]
        free = [column for column in free if not uses.get(column["name"])]
        unit = next((column for column in free if not column["numeric"]), free[0] if free else None)
        if unit and unit["name"] and "unit" not in uses.values():
            uses[unit["name"]] = "unit"
        self.uses = {name: uses[name] for name in columns}

    def _guess(self, column: dict[str, Any], cells: set[str]) -> str:
        if self.earlier:
            roles = {v["name"].casefold(): v["role"] for v in self.earlier.variables}
            if role := roles.get(column["name"].casefold()):
                return str(role)
            if column["name"] in self.earlier.attributes:
                return "attribute"
            for use, names in (("unit", self.earlier.units), ("group", self.earlier.groups)):
                if 2 * len(cells.intersection(names)) > len(cells):
                    return use
        usual = (use for use, names in _USUAL_HEADERS.items() if column["name"].casefold() in names)
        guess = str(column["role"] or next(usual, ""))
        return "" if self.series and guess in (*ROLES, "group") else guess

    def key_parameters(self) -> dict[str, Any]:
        """Those that read the very table that was shown, and name its rows."""
        assert self.preview
        keys = {use: [name for name, own in self.uses.items() if own == use] for use in _KEYS}
        if twice := next((use for use, names in keys.items() if len(names) > 1), None):
            raise Refusal([Fault("/use", f"Mark only one column as “{messages.USES[twice]}”.")])
        shown = {name: self.preview[name] for name in ("sheet", "layout")}
        if self.preview["layout"] == "rows" and self.values.get("sheet") != "*":
            shown["header_row"] = self.preview["header_row"]
        return {
            **shown,
            **self.reading(),
            **{use: names[0] for use, names in keys.items() if names},
            "attribute": [name for name, use in self.uses.items() if use == "attribute"],
        }

    def import_parameters(self) -> dict[str, Any]:
        assert self.preview
        keys = self.key_parameters()
        named: dict[str, list[str]] = {role: [] for role in ROLES}
        for column in self.preview["columns"]:
            if column["name"]:
                # Left unnamed, a column would take the role that its header marks.
                use = self.uses[column["name"]] or ("other" if column["role"] else "")
                named.get(use, []).append(column["name"])
        if not self.is_marked():
            message = "Mark the columns that are inputs, and those that are outputs."
            raise Refusal([Fault("/use", message)])
        variables = {name for names in named.values() for name in names}
        return {**keys, **named, "ratio": [name for name in self.ratios if name in variables]}

    def is_marked(self) -> bool:
        return not {"input", "output"}.isdisjoint(self.uses.values())

    def variables_again(self) -> list[dict[str, Any]]:
        """The earlier data's variables, with the roles now chosen."""
        assert self.earlier
        chosen = {
            name: {"role": use if use in ROLES else "other", "ratio": name in self.ratios}
            for name, use in self.uses.items()
        }
        return [one | chosen.get(one["name"], {}) for one in self.earlier.variables]

    def analysis(self) -> dict[str, Any]:
        analysis = options.analysis_of(self.values)
        # A program that posts the fields without the page has been told nothing about claims.
        if not (
            self.claims and reads_claims(self.method) and f"{self.method}.shown" in self.values
        ):
            return analysis
        if self.method in BY_CRITERIA:
            inputs = [name for name, use in self.uses.items() if use == "input"]
            analysis["inputs"] = list(
                dict.fromkeys([*analysis.get("inputs", inputs), *self.claims])
            )
        else:
            analysis.setdefault("undesirable_outputs", self.claims)
        return analysis

    def untick_claims(self) -> None:
        """Inputs that `analysis` would fill in again stay unticked, and so follow the roles."""
        costs = {*self.claims, *(name for name, use in self.uses.items() if use == "input")}
        for path in (f"{method}.inputs" for method in BY_CRITERIA):
            if set(lines(self.values.get(path, ""))) == costs:
                self.values.pop(path, None)

    def follow_choices(self) -> None:
        """A new question or new claims choose a method. A button adds or removes a row."""
        values = self.values
        question = QUESTIONS.get(values.get("question", ""))
        is_new = question is not None and values["question"] != values.get("question_before")
        if question and is_new:
            values["method"] = question.methods[0]
        if self.claims and not reads_claims(self.method):
            readers = list(filter(reads_claims, question.methods if question else ()))
            # A question that was asked with the claims in view is not taken away.
            if not values.get("had_claims") or (is_new and readers):
                self.passed_over = self.method
                values["method"] = readers[0] if readers else FOR_CLAIMS
        values["question"] = question_of(self.method)
        verb, _, path = values.get("action", "").partition(":")
        if verb == "add":
            add_row(path, values)
        elif verb == "remove":
            remove_row(path, values)
