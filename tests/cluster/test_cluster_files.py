"""The recipes' files, by Ray's own checks. Nothing here calls a provider."""

import subprocess
from types import SimpleNamespace

import pytest
import ray
import yaml
from ray.autoscaler._private.node_provider_availability_tracker import NodeAvailabilitySummary
from ray.autoscaler._private.resource_demand_scheduler import ResourceDemandScheduler as SchedulerV1
from ray.autoscaler._private.util import prepare_config, validate_config, with_envs
from ray.autoscaler.tags import TAG_RAY_NODE_KIND, TAG_RAY_USER_NODE_TYPE
from ray.autoscaler.v2.instance_manager.config import AutoscalingConfig
from ray.autoscaler.v2.scheduler import ResourceDemandScheduler as SchedulerV2
from ray.autoscaler.v2.scheduler import SchedulingRequest
from ray.autoscaler.v2.utils import ResourceRequestUtil

from hydroswarm.cluster.demand import Demand
from tests.conftest import ROOT

FILES = ["cluster.yaml", "docs/cluster/lab.yaml"]


def as_ray_reads(name):
    return prepare_config(yaml.safe_load((ROOT / name).read_text()))


def commands(config):
    return [line for key, lines in config.items() if key.endswith("_commands") for line in lines]


@pytest.mark.parametrize("name", FILES)
def test_ray_accepts_the_file(name):
    validate_config(as_ray_reads(name))


@pytest.mark.parametrize("name", FILES)
def test_no_nightly_ray_and_no_open_dashboard_is_inherited(name):
    config = as_ray_reads(name)
    script = "\n".join(commands(config))
    assert config["auth_mode"] == "token"
    assert f"ray[default]=={ray.__version__.rpartition('.')[0]}." in script
    assert "ray-wheels" not in script
    assert "0.0.0.0" not in script
    subprocess.run(["bash", "-n"], input=script, text=True, check=True)  # parses, and runs nothing


def test_aws_workers_are_spot_from_zero_inside_the_users_own_security_group():
    nodes = as_ray_reads("cluster.yaml")["available_node_types"]
    assert nodes["spot-worker"]["min_workers"] == 0
    assert nodes["spot-worker"]["node_config"]["InstanceMarketOptions"] == {"MarketType": "spot"}
    assert all(node["node_config"]["SecurityGroupIds"] for node in nodes.values())


@pytest.mark.parametrize(("waiting_runs", "machines"), [(17, 2), (256, 16), (257, 16), (9000, 16)])
def test_autoscaler_v2_plans_aws_machines_up_to_the_maximum(waiting_runs, machines):
    demand = Demand(None)
    demand.note(waiting_runs, now=0)
    pending = [ResourceRequestUtil.make({"CPU": 1})] * demand.workers_to_start(0, run_seconds=60)
    config = AutoscalingConfig(as_ray_reads("cluster.yaml"), skip_content_hash=True)
    request = SchedulingRequest(
        disable_launch_config_check=True,
        node_type_configs=config.get_node_type_configs(),
        max_num_nodes=config.get_max_num_nodes(),
        resource_requests=ResourceRequestUtil.group_by_count(pending),
    )
    [launch] = SchedulerV2().schedule(request).to_launch
    assert (launch.instance_type, launch.count) == ("spot-worker", machines)


def test_the_lab_chooses_autoscaler_v1_which_plans_every_machine():
    config = as_ray_reads("docs/cluster/lab.yaml")
    as_ray_up_runs_it = with_envs(
        config["head_start_ray_commands"], {"RAY_enable_autoscaler_v2": "1"}
    )
    script = f"ray() {{ echo $RAY_enable_autoscaler_v2; }}; {as_ray_up_runs_it[-1]}"
    assert subprocess.check_output(["bash", "-c", script], text=True) == "0\n"

    kind = config["head_node_type"]
    head = SimpleNamespace(
        node_tags=lambda _: {TAG_RAY_NODE_KIND: "head", TAG_RAY_USER_NODE_TYPE: kind},
        internal_ip=lambda _: "head",
    )
    scheduler = SchedulerV1(head, config["available_node_types"], config["max_workers"], kind, 1)
    launches, _ = scheduler.get_nodes_to_launch(
        ["head"], {}, [], {}, [], {}, [], NodeAvailabilitySummary({})
    )
    assert launches == {kind: len(config["provider"]["worker_ips"])}


def test_kuberay_and_its_image_agree_on_ray_and_the_autoscaler():
    _, cluster = yaml.safe_load_all((ROOT / "docs/cluster/kuberay.yaml").read_text())
    version = cluster["spec"]["rayVersion"]
    assert version.rpartition(".")[0] == ray.__version__.rpartition(".")[0]
    assert f"FROM rayproject/ray:{version}-" in (ROOT / "docs/cluster/Dockerfile").read_text()
    assert cluster["spec"]["autoscalerOptions"]["version"] == "v2"
