from typing import get_args

import pytest

from instar import behaviours
from instar.behaviours import scenarios
from tests.support import SINGLE


@pytest.mark.parametrize("name", SINGLE)
def test_uses_circuit_is_true_of_the_controllers_that_ask_one(name):
    behaviour = behaviours.find(name)
    for controller in get_args(behaviour.settings.model_fields["controller"].annotation):
        settings = scenarios.load(name, {"controller": controller})
        assert behaviour.uses_circuit(settings) == hasattr(behaviour.controller(settings), "encode")
