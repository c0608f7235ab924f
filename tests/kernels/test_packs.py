import numba
import numpy as np

from hydroswarm.kernels import packs
from hydroswarm.kernels.arrays import LANES
from hydroswarm.kernels.packs import PACK, aligned_zeros, load, spread, store


@numba.njit
def _every_operation(a, b, whole, out):
    one, other = load(a, 1), load(b, 0)
    store(out[0], 0, (one + other) * spread(0.1) - load(whole, 0))
    store(out[1], 0, packs.larger(one, other))
    store(out[2], 0, packs.smaller(one, other))
    store(out[3], 0, packs.rounded(one))
    packs.store_halves(out[4], LANES, 0, packs.load_halves(a, 2, 1))
    store(whole, 0, packs.rounded(other))
    return packs.first_above(other, spread(1.0)), packs.first_above(other, spread(99.0))


def test_packs_compute_what_numpy_does():
    a, b = np.arange(PACK + 1) / 2 - 4, np.random.default_rng(0).uniform(-3, 3, PACK)
    b[:11] = np.minimum(b[:11], 1)
    b[11] = 1.5
    whole, out = np.arange(PACK, dtype=np.int32), np.zeros((5, PACK))
    assert _every_operation(a, b, whole, out) == (11, PACK)
    expected = [
        (a[1:] + b) * 0.1 - np.arange(PACK),
        np.maximum(a[1:], b),
        np.minimum(a[1:], b),
        np.rint(a[1:]),
        np.append(a[1 : 1 + LANES], a[2 : 2 + LANES]),
    ]
    assert (out == expected).all()
    assert (whole == np.rint(b)).all()


def test_aligned_arrays_start_on_a_cache_line():
    for rows in range(1, 9):
        array = aligned_zeros((rows, PACK), np.int32)
        assert (array.ctypes.data % 64, array.shape, array.any()) == (0, (rows, PACK), False)
