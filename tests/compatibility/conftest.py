import shutil

import pytest

from tests.compatibility.release import RELEASE


@pytest.fixture
def release_files(tmp_path):
    """Copies the release's files to the working folder, since certificates name their inputs by relative paths."""
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
