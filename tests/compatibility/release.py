"""Where the files of past releases are."""

import sqlite3
from contextlib import closing

from tests.helpers import ROOT

#: One file of each of dvrp's own formats, in version 1.
V1 = ROOT / "tests/fixtures/v1"
#: The public API of release 2e5e09f, its certificates with their inputs, and a store with snapshots.
RELEASE = ROOT / "tests/fixtures/2e5e09f"
#: The same for every release. A later one's certificates and command lines may name an earlier one's inputs.
RELEASES = [RELEASE, ROOT / "tests/fixtures/081481b"]


def restore(dump, db="dvrp.db"):
    with closing(sqlite3.connect(db)) as store:
        store.executescript(dump)
