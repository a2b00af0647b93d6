import pytest

from tests.emulator.market.mixes import fault_of
from tests.shares import quick_share

BASIS_BEYOND_REPAIR = 410587


@pytest.mark.parametrize("seed", [*quick_share(8, range(300)), BASIS_BEYOND_REPAIR])
def test_any_mix_of_features_clears_and_passes_the_audit(seed):
    assert fault_of(seed) is None
