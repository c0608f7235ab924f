"""Random draws in bulk, from interleaved streams of xoshiro256++ (Blackman and Vigna, 2021)."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from hydroswarm.kernels.arrays import Floats
from hydroswarm.kernels.compiling import inlined, jitted

Words = NDArray[np.uint64]
WORDS = types.uint64[::1]

STREAMS = 32
"""Independent generators that advance side by side, so that the loop over them vectorises."""

_BURST = 4 * STREAMS
_Lane = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


def new_generator(seed: np.random.SeedSequence) -> Words:
    """A generator's state, in which word w of stream s is at ``w * STREAMS + s``."""
    return seed.generate_state(4 * STREAMS, np.uint64).astype(np.uint64)


@inlined
def _rotated(word: np.uint64, bits: int) -> np.uint64:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@inlined
def _advanced(lane: _Lane) -> tuple[np.uint64, _Lane]:
    """One step of one stream: its 64 random bits, and its next state."""
    a, b, c, d = lane
    word = _rotated(a + d, 23) + a
    c ^= a
    d ^= b
    return word, (a ^ d, b ^ c, c ^ (b << np.uint64(17)), _rotated(d, 45))


@inlined
def _load(state: Words, stream: int) -> _Lane:
    a, b = state[stream], state[STREAMS + stream]
    return a, b, state[2 * STREAMS + stream], state[3 * STREAMS + stream]


@inlined
def _store(state: Words, stream: int, lane: _Lane) -> None:
    state[stream], state[STREAMS + stream] = lane[0], lane[1]
    state[2 * STREAMS + stream], state[3 * STREAMS + stream] = lane[2], lane[3]


@inlined
def next_word(state: Words, stream: int) -> np.uint64:
    """Advance one stream and return its 64 random bits."""
    word, lane = _advanced(_load(state, stream))
    _store(state, stream, lane)
    return word


@inlined
def next_uniform(state: Words, stream: int) -> float:
    """One draw from [0, 1)."""
    return float(np.int64(next_word(state, stream) >> np.uint64(11))) * 2.0**-53


@jitted
def fill_uniform(state: Words, out: Floats) -> None:
    """Fill the vector `out`, whose length is a multiple of STREAMS, with draws from [0, 1)."""
    for block in range(len(out) // STREAMS):
        row = out[block * STREAMS : (block + 1) * STREAMS]
        for stream in range(STREAMS):
            row[stream] = next_uniform(state, stream)


@jitted
def fill_words(state: Words, out: Words) -> None:
    """Fill the vector `out`, whose length comes from `whole_bursts`, with random bits.

    A stream takes four steps while its state is in registers, which more than halves the stores.
    """
    for burst in range(len(out) // _BURST):
        rows = out[burst * _BURST : (burst + 1) * _BURST]
        for stream in range(STREAMS):
            rows[stream], lane = _advanced(_load(state, stream))
            rows[STREAMS + stream], lane = _advanced(lane)
            rows[2 * STREAMS + stream], lane = _advanced(lane)
            rows[3 * STREAMS + stream], lane = _advanced(lane)
            _store(state, stream, lane)


def whole_bursts(count: int) -> int:
    """The least length that holds `count` draws and that either way of filling accepts."""
    return -(-count // _BURST) * _BURST
