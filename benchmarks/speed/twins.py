"""Which scalar twin belongs to which batch kernel."""

from benchmarks.speed.scalar_network import scalar_network_costs
from benchmarks.speed.scalar_reservoir import one_at_a_time
from hydroswarm.problems.network.kernel import network_costs
from hydroswarm.problems.reservoir.kernels import simple

_SWITCHES = {
    simple.supply_by_schedule: {"is_rule": False, "is_power": False},
    simple.supply_by_rule: {"is_rule": True, "is_power": False},
    simple.power_by_schedule: {"is_rule": False, "is_power": True},
    simple.power_by_rule: {"is_rule": True, "is_power": True},
}


def twin_of(kernel):
    return scalar_network_costs if kernel is network_costs else one_at_a_time(**_SWITCHES[kernel])
