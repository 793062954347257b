"""The package `validator`, whatever else has that name."""

from typing import TYPE_CHECKING

from ._siblings import adopt

if TYPE_CHECKING:
    from validator import *  # noqa: F403
else:
    adopt(__name__)
