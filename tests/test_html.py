from xml.etree import ElementTree

import attrs
import pytest

from tests.results import Given, handover
from tgospa import Plan, Problem, Solution, monte_carlo


def parse(shown):
    return ElementTree.fromstring(shown._repr_html_().replace("<br>", "<br/>"))


def test_the_view_holds_the_value_and_the_parts():
    page = parse(handover()[1])
    assert page.find(".//strong").text.startswith("TGOSPA 2.5 ")
    assert [[cell.text for cell in row] for row in page.iter("tr")] == [
        ["part", "cost", "share", "count"],
        ["localisation", "1.5", "60.0%", "4"],
        ["missed", "0", "0.0%", "0"],
        ["false", "0", "0.0%", "0"],
        ["switch", "1", "40.0%", "1"],
    ]


def test_a_perfect_score_has_no_shares():
    page = parse(Problem([], []).solve(Given(Solution(Plan((0, 0, 0))))))
    assert [row[2].text for row in page.iter("tr")] == ["share", "-", "-", "-", "-"]


@pytest.mark.parametrize("text", ["<b>", "a & b", "$x$", "[red]", "=1+1"])
def test_text_stays_text(text):
    result = handover()[1]
    result = attrs.evolve(
        result, solver=text, parameters=attrs.evolve(result.parameters, distance=text)
    )
    for shown, times in ((result, 2), (monte_carlo([result]), 1)):
        pieces = list(parse(shown).itertext())
        assert "".join(pieces).count(text) == times
        assert all(piece.count("$") < 2 for piece in pieces)
