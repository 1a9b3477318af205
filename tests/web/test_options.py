import pytest

from hullmark.analyses import engine
from hullmark.report import messages
from hullmark.web import options
from tests.support import prepared


@pytest.mark.parametrize("method", options.OFFERED)
def test_the_form_of_a_job_asks_for_the_same_analysis_again(method):
    body = engine.METHODS[method].example
    first, _ = prepared(body["dataset"], **body["analysis"])
    values = options.values_of(first.model_dump(mode="json"), body["dataset"]["variables"])
    again, _ = prepared(body["dataset"], **options.analysis_of(values))
    assert again.model_dump() == first.model_dump()


def test_messages_name_the_forms_controls_but_leave_quoted_text_alone():
    said = messages.plain("""Cell B2 holds 'unit=5'. Give decimal=comma or "missing": "exclude".""")
    assert said.striptags() == (
        "Cell B2 holds ‘unit=5’. Give “Decimal mark: comma” or "
        "“Missing values: leave the unit out”."
    )
