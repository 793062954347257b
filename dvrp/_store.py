"""The folder `store` of a checkout. The wheel has that folder in place of this module."""

from typing import TYPE_CHECKING

from ._siblings import adopt

if TYPE_CHECKING:
    from store import *  # noqa: F403
else:
    adopt(__name__)
