"""The cache's former home, for the callers that have yet to move."""

import sys

from dpplearn._support import cache
from dpplearn._support.cache import MAX_BYTES, cached, size_of

__all__ = ["MAX_BYTES", "cached", "size_of"]
sys.modules[__name__] = cache
