"""The package `store`, whatever else has that name."""

from typing import TYPE_CHECKING

from ._siblings import adopt

if TYPE_CHECKING:
    from store import *  # noqa: F403
else:
    adopt(__name__)
