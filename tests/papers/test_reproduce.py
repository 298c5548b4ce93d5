import pytest

from instar import InstarError, papers


@pytest.mark.parametrize(
    ("paper", "seeds", "said"), [("cercal", 0, "at least 1"), ("mushroom", 1, "mushroom-body")]
)
def test_a_request_that_cannot_be_met_is_refused(paper, seeds, said):
    with pytest.raises(InstarError, match=said):
        papers.reproduce(paper, None, seeds)
