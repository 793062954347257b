import shutil

import pytest

from tests.compatibility.release import RELEASES


@pytest.fixture
def release_files(tmp_path):
    """Copies the releases' inputs to the working folder, since certificates name them by relative paths."""
    for release in reversed(RELEASES):
        shutil.copytree(release, tmp_path, dirs_exist_ok=True)
