"""Steady flow in a full pipe, in metres and seconds."""

import math
from dataclasses import dataclass

# Hazen-Williams with the constants of EPANET, whose 4.727 is for feet and cubic feet a second.
FLOW_EXPONENT = 1.852
DIAMETER_EXPONENT = 4.871
_COEFFICIENT = 4.727 * math.pow(0.3048, DIAMETER_EXPONENT - 3 * FLOW_EXPONENT)


@dataclass(frozen=True)
class Flow:
    """The design flow, in pipes of one roughness. A gradient is head lost a metre of pipe."""

    rate_m3s: float
    roughness: float

    def gradient(self, diameter_m: float) -> float:
        return self._unit_gradient() / math.pow(diameter_m, DIAMETER_EXPONENT)

    def loss_m(self, diameter_m: float, length_m: float) -> float:
        return self.gradient(diameter_m) * length_m

    def velocity(self, diameter_m: float) -> float:
        return self.rate_m3s / (math.pi / 4 * diameter_m * diameter_m)

    def diameter_for_gradient(self, gradient: float) -> float:
        return math.pow(self._unit_gradient() / gradient, 1 / DIAMETER_EXPONENT)

    def diameter_for_velocity(self, velocity_ms: float) -> float:
        return math.sqrt(self.velocity(1.0) / velocity_ms) if velocity_ms else math.inf

    def _unit_gradient(self) -> float:
        return _COEFFICIENT * math.pow(self.rate_m3s / self.roughness, FLOW_EXPONENT)
