import pytest

from tests.files.writing import delimited, ods, xls, xlsx


@pytest.fixture(params=[delimited, xlsx, xls, ods])
def save(request):
    return request.param
