"""Random numbers for streams, so that no call changes what another one gets."""

from zlib import crc32

import numpy as np

from coast_core.model.pose import Array


def chance(seed: int, *arguments: Array) -> np.random.Generator:
    """A generator that a request's seed and these arguments of a stream fix."""
    return np.random.default_rng(seed << 32 | crc32(b"".join(each.tobytes() for each in arguments)))
