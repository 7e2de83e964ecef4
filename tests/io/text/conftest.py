import pytest

from tgospa.io.text import delimited


@pytest.fixture(autouse=True, params=["numpy", "polars"])
def parser(request, monkeypatch):
    """Run each test of this folder with both parsers of regular text, whatever its size."""
    if request.param == "polars":
        monkeypatch.setattr(delimited, "_LARGE", 0)
