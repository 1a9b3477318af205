"""Two published balanced scorecards for insurers, as lists of variables."""

from pydantic import BaseModel, Field

from hullmark.analyses.dataset import Variable


class Scorecard(BaseModel):
    """A set of indicators under the four balanced-scorecard perspectives."""

    name: str
    title: str
    source: str
    notes: str = Field(description="Where it departs from its source, or adds to it.")
    variables: list[Variable] = Field(description="Ready to be a dataset's `variables`.")


_COMPANY = """
F1|Loss ratio|financial|input|0.86
F2|Current assets / current liabilities and technical reserves|financial|output|0.5
F3|Cash assets / current liabilities and technical reserves|financial|output|0.36
F4|Liabilities / assets|financial|input|0.52
F5|Gross underwriting profit / written premium|financial|output|0.78
F6|Administrative and operating expenses|financial|input|0.58
F7|Retained premium / equity|financial|input|0.52
F8|Premium per employee|financial|output|0.58
F9|Share of the life market|financial|output|0.52
F10|Outstanding claims reserve / claims incurred in the year|financial|input|0.78
F11|Return on equity after tax|financial|output|0.71
F12|Administrative and operating expenses per employee|financial|input|0.58
F13|Premium growth|financial|output|0.33
F14|Investments / assets|financial|output|0.71
F15|Share of the market's retention capacity|financial|output|0.46
F16|Investment return|financial|output|0.78
F17|Life share of own portfolio|financial|output|0.58
F18|Owed to reinsurers / ceded premium|financial|input|0.6
F19|Receivables from policyholders, agents and reinsurers|financial|input|0.36
F20|Commission paid / written premium|financial|input|0.63
C1|Share of the market's agents|customer|output|0.41
C2|Share of provinces with a branch|customer|output|0.57
C3|Customer complaints|customer|input|0.73
C4|Market share|customer|output|0.66
C5|Agents' and brokers' premium / market premium|customer|output|0.52
P1|Share of the third-party motor market|process|output|0.6
P2|Third-party motor share of own portfolio|process|output|0.78
P3|Mean time to settle a claim|process|input|0.66
L1|Share of staff with a degree|learning|output|0.33
L2|Share of staff with over ten years of experience|learning|output|0.42
"""

_BRANCH = """
B1|Premium volume|financial|output
B2|Net premium growth|financial|output
B3|Loss ratio|financial|input
B4|Mean cost against last year|financial|input
B5|Investment income|financial|output
B6|Growth in agents|customer|output
B7|Cost / income of large customers|customer|input
B8|Market share|customer|output
B9|New customers won|customer|output
B10|Written premium / marketing cost|customer|output
B11|Share of policies renewed|customer|output
B12|Mean time to settle a claim|process|input
B13|Share of calls answered|process|output
B14|Timely renewal reminders|process|output
B15|Written premium per employee|process|output
B16|Net profit per full-time employee|process|output
B17|Administrative expenses / written premium|process|input
B18|Share of the industry's policies issued|learning|output
B19|Spend on customer education|learning|output
B20|Share of processes done online|learning|output
B21|Hours of research and development|learning|output
B22|Staff trained to manage units|learning|output
B23|Training spend per employee|learning|output
"""


def _variables(table: str) -> list[Variable]:
    variables = []
    for line in table.strip().splitlines():
        name, label, perspective, role, *importance = line.split("|")
        fields = {"name": name, "label": label, "perspective": perspective, "role": role}
        stated = float(importance[0]) if importance else None
        variables.append(Variable.model_validate({**fields, "importance": stated}))
    return variables


SCORECARDS = [
    Scorecard(
        name="company",
        title="Insurance companies: 30 indicators with their importance",
        source="Tavakoli Golpayegani, Alem Tabriz, Amiri and Motameni (2015)",
        notes="The study's table header repeats P2 and omits C5. P3's role as an input and C5's "
        "place are model-labelled readings of it; check them before use.",
        variables=_variables(_COMPANY),
    ),
    Scorecard(
        name="branch",
        title="Insurance branches: 23 indicators",
        source="Motameni, Fattahi and Karimi (2012)",
        notes="The roles are model-labelled, not the study's: an input is an indicator of which "
        "less is better. Check them before use.",
        variables=_variables(_BRANCH),
    ),
]
