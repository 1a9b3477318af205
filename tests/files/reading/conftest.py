import pytest

from tests.files.reading.making import delimited, ods, xls, xlsx


@pytest.fixture(params=[delimited, xlsx, xls, ods])
def save(request):
    return request.param
