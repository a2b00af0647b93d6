import pytest

from tests.emulator.market.mixes import fault_of
from tests.shares import quick_share

RARE = {"basis beyond repair": 410587, "late price at the cap": 410680, "ties of unlike sizes": 410699}


@pytest.mark.parametrize("seed", [*quick_share(8, range(300)), *RARE.values()])
def test_any_mix_of_features_clears_and_passes_the_audit(seed):
    assert fault_of(seed) is None
