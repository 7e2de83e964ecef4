import pytest

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("agg")


@pytest.fixture
def ax():
    from matplotlib.figure import Figure

    return Figure(figsize=(8, 4), dpi=50).add_subplot()


@pytest.fixture(autouse=True)
def no_open_figures():
    from matplotlib import pyplot

    pyplot.close("all")
