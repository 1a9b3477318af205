"""Every method's options, through the very fields that the front page shows."""

import json
from html.parser import HTMLParser

import pytest

from hullmark.analyses.engine import METHODS
from hullmark.analyses.examples import BANKS
from hullmark.errors import Refusal
from hullmark.report import messages
from hullmark.web import options, reading_words
from hullmark.web.controls import ByName, Choice, Record, Rows
from hullmark.web.facts import Facts
from hullmark.web.form import Form
from hullmark.web.from_schema import controls_of
from hullmark.web.pages import front_page
from hullmark.web.questions import QUESTIONS, question_of, reads_claims
from tests.support import prepared
from tests.web.branches import rows


class Submitted(HTMLParser):
    """What a browser would send of the first form."""

    def __init__(self, html):
        super().__init__()
        self.sent, self.select, self.textarea = {}, None, None
        self.feed(html.partition("</form>")[0])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "select":
            self.select = given["name"]
            self.sent.setdefault(self.select, []).append(None)
        elif tag == "textarea":
            self.textarea = given["name"]
        elif tag == "option" and self.select:
            if "selected" in given or self.sent[self.select][-1] is None:
                self.sent[self.select][-1] = given["value"]
        elif tag == "input" and "name" in given and given.get("type") != "file":
            is_tick = given.get("type") in ("checkbox", "radio")
            if not is_tick or "checked" in given:
                self.sent.setdefault(given["name"], []).append(given.get("value", ""))

    def handle_data(self, data):
        if self.textarea:
            self.sent[self.textarea] = [data]

    def handle_endtag(self, tag):
        self.select = None if tag == "select" else self.select
        self.textarea = None


def through_the_page(values, dataset=None):
    """The fields that come back, when the page is shown with these and sent as it stands."""
    facts = Facts.of(dataset or prepared(BANKS, method="saw")[1])
    uses = {variable["name"]: variable["role"] for variable in facts.variables}
    html = front_page(Form(values, uses, facts=facts, earlier=facts), [], "").html
    return {name: "\n".join(sent) for name, sent in Submitted(html).sent.items()}


def in_any_order(value):
    """Ticked names come back in the order of the columns."""
    if isinstance(value, dict):
        return {key: in_any_order(item) for key, item in value.items()}
    if isinstance(value, list):
        names = all(isinstance(item, str) for item in value)
        return sorted(value) if names else list(map(in_any_order, value))
    return value


@pytest.mark.parametrize("method", METHODS)
def test_an_example_and_its_rerun_need_no_json_and_come_back_the_same(method):
    body = METHODS[method].example
    data = body.get("dataset") or {**BANKS, "judgments": body["analysis"]["judgments"]}
    first, dataset = prepared(data, **body["analysis"])
    stored, facts = first.model_dump(mode="json", by_alias=True), Facts.of(dataset)
    rerun = options.apart_from_data(stored, facts.variables, facts.judgments)
    for analysis in (body["analysis"], rerun):
        sent = through_the_page(options.values_of(analysis), dataset)
        assert f"{method}.{options.FURTHER}" not in sent
        again, _ = prepared(data, **{**options.analysis_of(sent), **_seed_of(stored)})
        assert in_any_order(again.model_dump(mode="json", by_alias=True)) == in_any_order(stored)


def _seed_of(analysis):
    return {"seed": analysis["seed"]} if "seed" in analysis else {}


RATIO = {"kind": "ratio", "numerator": "staff", "denominator": "fixed_assets", "min": 0.5}
SHARE = {"kind": "share", "variable": "deposits", "max": 0.75}
JUDGED = [
    {"a": "staff", "b": "deposits", "value": value, "expert": "007"}
    for value in (3, "1/7", "strong", [2, 3, 4])
]


@pytest.mark.parametrize(
    "analysis",
    [
        {"method": "dea", "weight_restrictions": [RATIO, SHARE], "details": ["peers"]},
        {"method": "dea", "details": []},
        {"method": "dea", "categories": [{"attribute": "town", "levels": ["small", "large"]}]},
        {"method": "dea", "reference": {"dataset_id": "an id"}},
        {"method": "interval", "bounds": {"staff": {"lower": "fixed_assets", "upper": "deposits"}}},
        {"method": "merger", "mergers": [["007", "12"], ["Sepah", "ملی", "<b>"]]},
        {"method": "economic", "prices": {"staff": 2.5, "fixed_assets": "deposits"}},
        {"method": "reallocation", "budget": {"staff": 0}, "max_change": None},
        {"method": "reallocation", "max_change": {"staff": None, "deposits": 0.1}},
        {"method": "reallocation", "unit_max_change": {"1": 0, "2": {"staff": 1e-9}, "3": None}},
        {"method": "vikor", "weights": {"source": "given", "values": {"staff": 2}}},
        {"method": "vikor", "weights": {"source": "fuzzy_ahp", "judgments": JUDGED}},
        {"method": "directional", "direction": "range", "returns_to_scale": "crs"},
        {"method": "malmquist", "bootstrap": {"replications": 500}},
        {"method": "sensitivity", "specifications": [{"label": "a", "outputs": ["deposits"]}]},
        {
            "method": "compare",
            "analyses": [
                {"label": "Bound", "analysis": {"method": "dea", "weight_restrictions": [SHARE]}},
                {"analysis": {"method": "bootstrap", "seed": 2**31 - 1}},
            ],
            "reference_ranks": [{"unit": "Sepah", "period": "1400", "rank": 1.5}],
        },
    ],
    ids=lambda analysis: json.dumps(analysis)[11:60],
)
def test_nested_options_come_back_exactly(analysis):
    assert options.analysis_of(through_the_page(options.values_of(analysis))) == analysis


def fields_in(control):
    if isinstance(control, Record):
        for field in control.fields:
            yield field
            yield from fields_in(field.control)
    elif isinstance(control, Choice):
        for branch in control.branches.values():
            yield from fields_in(branch)
    elif isinstance(control, Rows | ByName):
        yield from fields_in(control.item)


def test_every_option_has_help_in_plain_words():
    fields = [(method, field) for method in METHODS for field in fields_in(controls_of(method))]
    assert len(fields) > 300
    lacking = {(m, f.name) for m, f in fields if not f.help or set(f.help) & set("`_{")}
    assert not lacking, "Give these a line in web/option_help.py"
    assert reading_words.HELP.keys() == messages.READING.keys()


def test_every_method_answers_a_question():
    assert [method for method in METHODS if not question_of(method)] == []


def test_the_page_starts_bootstrap_calibrated_but_leaves_a_rerun_and_a_program_alone():
    assert options.analysis_of(through_the_page({"method": "bootstrap"})) == {
        "method": "bootstrap",
        "procedure": "calibrated",
    }
    plain = {"method": "bootstrap"}
    assert options.analysis_of(through_the_page(options.values_of(plain))) == plain
    assert options.analysis_of(plain) == plain


@pytest.mark.parametrize("method", [name for name in METHODS if reads_claims(name)])
def test_a_method_that_is_said_to_read_claims_does(method):
    body = METHODS[method].example
    data = body["dataset"]
    claims = {"name": "claims", "role": "undesirable_output"}
    if "importance" in data["variables"][0] or "ratings" in data["variables"][0]:
        claims["importance"] = 1
    units = [{**unit, "values": {**unit["values"], "claims": 3}} for unit in data["units"]]
    data = {**data, "variables": [*data["variables"], claims], "units": units}
    uses = {variable["name"]: variable["role"] for variable in data["variables"]}
    form = Form({"method": method, f"{method}.shown": "yes"}, uses)
    analysis, _ = prepared(data, **{**body["analysis"], **form.analysis()})
    assert "claims" in [*analysis.inputs, *getattr(analysis, "undesirable_outputs", ())]


STUDIES = ("cross_efficiency", "common_weights", "factor_dea", "bootstrap", "sensitivity", "vikor")


@pytest.mark.parametrize("method", sorted({*STUDIES, *(q.methods[0] for q in QUESTIONS.values())}))
def test_the_studies_and_the_questions_need_nothing_but_marked_columns(method):
    roles = {"Staff": "input", "Rent": "input", "Deposits": "output", "Loans": "output"}
    units = [
        {
            "id": name,
            "period": month,
            "group": region,
            "values": dict(zip(roles, rest[:4], strict=True)),
        }
        for month in (1, 2)
        for name, region, *rest in rows(month=month)
    ]
    data = {"variables": [{"name": n, "role": role} for n, role in roles.items()], "units": units}
    _, dataset = prepared(data, method="saw")
    analysis, _ = prepared(
        data, **options.analysis_of(through_the_page({"method": method}, dataset))
    )
    assert analysis.method == method


def test_a_row_with_half_of_its_pair_is_refused():
    path = "reallocation.unit_max_change"
    values = {"method": "reallocation", f"{path}.rows": "0", f"{path}.0.key": "Sepah"}
    with pytest.raises(Refusal, match="See 'Sepah'"):
        options.analysis_of(values)


def test_the_fields_of_the_first_release_are_understood():
    assert options.analysis_of(
        {
            "method": "compare",
            "compare.reference_ranks": "Sepah = 1\r\nMelli = 2",
            "compare.further": '{"analyses": []}',
        }
    ) == {"method": "compare", "reference_ranks": {"Sepah": 1, "Melli": 2}, "analyses": []}
    values = {"method": "saw", "saw.weights": '{"source": "equal"}', "saw.missing": '"exclude"'}
    assert options.analysis_of(values)["weights"] == {"source": "equal"}
    values = {"method": "dea", "dea.non_discretionary": "staff\r\nrent", "dea.further": ""}
    assert options.analysis_of(values)["non_discretionary"] == ["staff", "rent"]


def test_messages_name_the_forms_controls_but_leave_quoted_text_alone():
    said = messages.plain("""Cell B2 holds 'unit=5'. Give decimal=comma or "missing": "exclude".""")
    assert said.striptags() == (
        "Cell B2 holds ‘unit=5’. Give “Decimal mark: comma” or "
        "“Missing values: leave the unit out”."
    )
    assert messages.plain("Give variable_column=Item.") == "Give “Column of names: Item”."
    said = messages.plain("Give layout=periods_across, header_row=0 or skip_unit=.")
    assert said.striptags() == (
        "Give “Layout: periods across the columns”, “Header row: 0” or “Units to leave out”."
    )


@pytest.mark.parametrize(
    ("message", "said"),
    [
        (
            "Try skip_unit=St. Paul, and Co&skip_unit=A%26B.",
            "Try “Units to leave out: St. Paul, and Co” and “Units to leave out: A&amp;B”.",
        ),
        (
            "Try where=Line:Non life, or name it in unit= or period=.",
            "Try “Keep only these rows: Line:Non life”, or name it in “Unit name” or “Period”.",
        ),
        ("Try unit=none to number them.", "Try “Unit name: none” to number them."),
        ("Try period=Fiscal year.", "Try “Period: Fiscal year”."),
        ("Try zero=-.", "Try “Marks that mean 0: -”."),
        ("Try encoding=windows-1256, then.", "Try “Encoding: windows-1256”, then."),
    ],
)
def test_advice_keeps_its_whole_value(message, said):
    assert messages.plain(message) == said
