"""The package `replay`, whatever else has that name."""

from typing import TYPE_CHECKING

from ._siblings import adopt

if TYPE_CHECKING:
    from replay import *  # noqa: F403
else:
    adopt(__name__)
