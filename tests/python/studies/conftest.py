import numpy as np
import pytest

import stochpop as pop


@pytest.fixture
def hybrid():
    """Makes two competitors with a delay, jumps and switching, from their noise amplitude."""
    return lambda sigma: pop.LotkaVolterra(
        [[1.0, 0.8], [0.4, 0.9]],
        -np.eye(2),
        sigma,
        delays=[pop.Delay([[0, -0.3], [-0.2, 0]], 0.25)],
        jumps=[pop.Jumps(0.5, -0.2)],
        switching=[[-1, 1], [2, -2]],
    )
