import pytest

from tests.emulator.market.mixes import fault_of


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(8, 300))])
def test_any_mix_of_features_clears_and_passes_the_audit(seed):
    assert fault_of(seed) is None
