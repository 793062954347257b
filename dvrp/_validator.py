"""The folder `validator` of a checkout. The wheel has that folder in place of this module."""

from typing import TYPE_CHECKING

from ._siblings import adopt

if TYPE_CHECKING:
    from validator import *  # noqa: F403
else:
    adopt(__name__)
