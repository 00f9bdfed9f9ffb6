import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
collect_ignore = ["startup"]  # its modules act as they are imported


@pytest.fixture(scope="session")
def real_networks():
    """The folder of real network files, which are not ours to distribute."""
    if not (folder := os.environ.get("MESA_MG_NETWORKS")):
        pytest.skip("MESA_MG_NETWORKS does not name a folder of real network files")
    return Path(folder)
