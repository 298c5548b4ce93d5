import numpy as np
import pytest

from instar import Backend, InstarError
from instar.circuits.kenyon_memory.circuit import KenyonMemory, winners
from instar.circuits.kenyon_memory.training import teach
from tests.emulation import assert_same

PATTERNS = np.random.default_rng(0).standard_normal((3, 512))
TARGETS = np.array([[0.8, -0.5, 0, 1], [-0.6, 0.2, 0.4, -1], [0.1, 0.9, -0.7, 0]])
BLANK = KenyonMemory.blank(512, 8, 4)


def request(pattern, context=2, errors=(0, 0, 0, 0)):
    return np.r_[pattern, context, errors]


@pytest.fixture(scope="module")
def taught():
    order = np.tile([0, 1, 2], 20)
    return teach(BLANK, PATTERNS[order], np.full(len(order), 2), TARGETS[order])


@pytest.mark.parametrize("backend", ["cpu", "emulator"])
def test_it_recalls_what_it_was_taught_in_that_context_only(taught, backend):
    with Backend(taught, backend) as running:
        answers = [running.infer(request(pattern)).response for pattern in PATTERNS]
        np.testing.assert_allclose(answers, TARGETS, atol=0.05)
        assert not running.infer(request(PATTERNS[0], context=3)).response.any()
        with pytest.raises(InstarError, match="no context 8"):
            running.infer(request(PATTERNS[0], context=8))


def test_it_learns_as_in_nengo_loihi(taught):
    spikes, _ = assert_same(taught.chip_form(), [request(p, 2, (1, -1, 0.3, 0)) for p in PATTERNS])
    assert spikes == 3 * 48


def test_the_cells_that_stored_memories_depend_on_never_change():
    firing = np.sort(winners(np.cos(np.arange(512.0)), 5, 16))
    assert firing[:6].tolist() == [645, 646, 648, 651, 652, 655]


@pytest.mark.parametrize("backend", ["cpu", "emulator"])
def test_joined_to_another_it_recalls_as_before_in_later_contexts(taught, backend):
    with Backend(KenyonMemory.joined([KenyonMemory.blank(512, 3, 4), taught]), backend) as running:
        answers = [running.infer(request(pattern, context=5)).response for pattern in PATTERNS]
        np.testing.assert_allclose(answers, TARGETS, atol=0.05)
        assert not running.infer(request(PATTERNS[0], context=2)).response.any()
