"""Travel times and distances between locations (section 3.2)."""

from .measures import NO_WAY
from .roads import Roads

__all__ = ["NO_WAY", "Roads"]
