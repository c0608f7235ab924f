"""The test functions as batch kernels, in forms that are exactly zero at the optimum.

Where the textbook has 1 − cos 2y, these have 2 sin²y, which does not cancel near zero.
"""

import math

from hydroswarm.kernels.arrays import Floats, padded
from hydroswarm.kernels.compiling import inlined, kernel
from hydroswarm.kernels.elementary import decayed, sin_pi
from hydroswarm.spaces.space import EVALUATE

SCHWEFEL_OPTIMUM = 420.96874635998205
GRIEWANK_OPTIMUM = 100.0
_PER_PI = 1.0 / math.pi


@inlined
def _square(x: float) -> float:
    return x * x


@inlined
def _schwefel_wave(x: float) -> float:
    return x * sin_pi(math.sqrt(abs(x)) * _PER_PI)


@kernel(EVALUATE)
def sphere(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    costs[:] = 0.0
    for i in range(len(points)):
        for c in range(padded(count)):
            costs[c] += _square(points[i, c])


@kernel(EVALUATE)
def schwefel(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    crest = _schwefel_wave(SCHWEFEL_OPTIMUM)
    costs[:] = 0.0
    for i in range(len(points)):
        for c in range(padded(count)):
            costs[c] += abs(crest - _schwefel_wave(points[i, c]))  # rounding may top the crest


@kernel(EVALUATE)
def rosenbrock(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    costs[:] = 0.0
    for i in range(len(points) - 1):
        for c in range(padded(count)):
            x = points[i, c]
            costs[c] += 100.0 * _square(points[i + 1, c] - x * x) + _square(x - 1.0)


@kernel(EVALUATE)
def rastrigin(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    costs[:] = 0.0
    for i in range(len(points)):
        for c in range(padded(count)):
            costs[c] += _square(points[i, c]) + 20.0 * _square(sin_pi(points[i, c]))


@kernel(EVALUATE)
def ackley(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    squares, ripples = costs, scratch[0]
    squares[:] = 0.0
    ripples[:] = 0.0
    for i in range(len(points)):
        for c in range(padded(count)):
            squares[c] += _square(points[i, c])
            ripples[c] += 2.0 * _square(sin_pi(points[i, c]))
    for c in range(padded(count)):
        funnel = 20.0 * decayed(0.2 * math.sqrt(squares[c] / len(points)))
        costs[c] = funnel + math.e * decayed(ripples[c] / len(points))


@kernel(EVALUATE)
def griewank(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    product = scratch[0]
    product[:] = 1.0
    costs[:] = 0.0
    for i in range(len(points)):
        frequency = 0.5 * _PER_PI / math.sqrt(i + 1.0)
        for c in range(padded(count)):
            x = points[i, c] - GRIEWANK_OPTIMUM
            costs[c] += x * x
            product[c] *= 1.0 - 2.0 * _square(sin_pi(x * frequency))
    for c in range(padded(count)):
        costs[c] = costs[c] / 4000.0 + abs(1.0 - product[c])


@kernel(EVALUATE)
def schaffer(points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats) -> None:
    for c in range(padded(count)):
        squares = _square(points[0, c]) + _square(points[1, c])
        ripple = _square(sin_pi(math.sqrt(squares) * _PER_PI))
        costs[c] = 0.5 + (ripple - 0.5) / _square(1.0 + 0.001 * squares)


@kernel(EVALUATE)
def freudenstein_roth(
    points: Floats, count: int, model: Floats, scratch: Floats, costs: Floats
) -> None:
    for c in range(padded(count)):
        x, y = points[0, c], points[1, c]
        first = -13.0 + x + ((5.0 - y) * y - 2.0) * y
        second = -29.0 + x + ((y + 1.0) * y - 14.0) * y
        costs[c] = first * first + second * second
