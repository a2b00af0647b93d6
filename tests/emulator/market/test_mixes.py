import pytest

import emulator
from tests.emulator.market.mixes import mix
from traces import audit


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(8, 300))])
def test_any_mix_of_features_clears_and_passes_the_audit(seed):
    trace = emulator.run(mix(seed))
    assert (trace.finished, audit(trace)) == (True, None)
