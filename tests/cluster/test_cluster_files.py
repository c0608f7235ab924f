"""The launcher's files, by Ray's own checks. Nothing here calls a provider."""

import subprocess

import pytest
import ray
import yaml
from ray.autoscaler._private.util import prepare_config, validate_config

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
