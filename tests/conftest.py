import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("TWOSETTLE_TEST_DATA")
    if not folder:
        pytest.skip("the publishers' files are not shipped: set TWOSETTLE_TEST_DATA to a folder of them")
    return Path(folder)
