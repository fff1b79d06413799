"""A hazard file of version 1, stored as it was released, must go on giving the same numbers."""

from pathlib import Path

import numpy as np
import pytest

import knockon

FOLDER = Path(__file__).with_name("hazard1")


def test_the_stored_hazard_file_gives_its_numbers():
    model = knockon.read(FOLDER / "model.iim")
    result = knockon.risk(model, hazard=FOLDER / "hazard.toml", target="town")
    assert [(event.name, event.return_period) for event in result.events] == [
        ("10-year", 10),
        ("50-year", 50),
        ("surge", 200),
    ]
    # The cable meets depths of 1.5, 2 and 4, and the pump its median in the surge.
    cable, pump = np.array([0.05, 0.1, 0.3]), np.array([0, 0, 0.5])
    town, weights = 1 - (1 - cable) * (1 - pump), np.array([0.04, 0.0475, 0.0125])
    losses = 2 * cable + 110 * town
    assert [event.target_probability for event in result.events] == pytest.approx(town)
    assert [event.mean_impact for event in result.events] == pytest.approx(losses, rel=0.05)
    assert result.annual_impact == pytest.approx(weights @ losses, rel=0.02)
    assert result.direct_impact == pytest.approx(weights @ (10 * pump), rel=0.02)
    assert result.warnings == ()
