"""Random draws in bulk, from interleaved streams of xoshiro256++ (Blackman and Vigna, 2021)."""

import numpy as np
from numpy.typing import NDArray

from hydroswarm.search.compiling import inlined, step
from hydroswarm.search.spaces import Floats

Words = NDArray[np.uint64]

STREAMS = 32
"""Independent generators that advance side by side, so that the loop over them vectorises."""


def new_generator(seed: np.random.SeedSequence) -> Words:
    """The state: word w of stream s is at ``w * STREAMS + s``."""
    return seed.generate_state(4 * STREAMS, np.uint64).astype(np.uint64)


@inlined
def _rotated(word: np.uint64, bits: int) -> np.uint64:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@inlined
def next_word(state: Words, stream: int) -> np.uint64:
    """Advance one stream and return its 64 random bits."""
    a, b = state[stream], state[STREAMS + stream]
    c, d = state[2 * STREAMS + stream] ^ a, state[3 * STREAMS + stream]
    word: np.uint64 = _rotated(a + d, 23) + a
    d ^= b
    state[stream] = a ^ d
    state[STREAMS + stream] = b ^ c
    state[2 * STREAMS + stream] = c ^ (b << np.uint64(17))
    state[3 * STREAMS + stream] = _rotated(d, 45)
    return word


@inlined
def next_uniform(state: Words, stream: int) -> float:
    """One draw from [0, 1)."""
    return float(np.int64(next_word(state, stream) >> np.uint64(11))) * 2.0**-53


@step
def fill_uniform(state: Words, out: Floats) -> None:
    """Fill the vector `out`, whose length is a multiple of STREAMS, with draws from [0, 1)."""
    for block in range(len(out) // STREAMS):
        row = out[block * STREAMS : (block + 1) * STREAMS]
        for stream in range(STREAMS):
            row[stream] = next_uniform(state, stream)
