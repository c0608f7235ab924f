# An autoscaling Ray cluster on AWS: one small head, and spot workers from zero.
# Fill in the two values marked FILL IN, and then, from this folder:
#
#     pip wheel --no-deps --wheel-dir dist .
#     ray up cluster.yaml
#
# docs/cluster/README.md goes on from there to results and tear-down.

cluster_name: hydroswarm
auth_mode: token  # `ray up` gives every node the token in your ~/.ray/auth_token
max_workers: 16
upscaling_speed: 4.0
idle_timeout_minutes: 2

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false  # terminate, so that no stopped machine's disk is billed

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}  # its two cores are for Ray, the driver and MLflow
    node_config:
      InstanceType: m7i.large
      ImageId: &image ami-00000000000000000  # FILL IN: Ubuntu 24.04 in your region
      # Without a group of your own, Ray would make one with SSH open to the world.
      SecurityGroupIds: &groups [sg-00000000000000000]  # FILL IN: SSH from your address alone
      MetadataOptions: {HttpTokens: required}
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 100, VolumeType: gp3, Encrypted: true}}
  spot-worker:
    min_workers: 0
    max_workers: 16
    resources: {CPU: 16}
    node_config:
      InstanceType: c7a.4xlarge
      InstanceMarketOptions: {MarketType: spot}
      ImageId: *image
      SecurityGroupIds: *groups
      MetadataOptions: {HttpTokens: required}
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 20, VolumeType: gp3, Encrypted: true}}

file_mounts:
  ~/hydroswarm-dist: ./dist

# Ray needs the same Python, to the patch, and the same Ray on every node.
setup_commands:
  - test -x ~/.local/bin/uv || curl -LsSf https://astral.sh/uv/install.sh | sh
  - test -d ~/hydroswarm-env || ~/.local/bin/uv venv --python 3.11.7 ~/hydroswarm-env
  - >-
    ~/.local/bin/uv pip install --python ~/hydroswarm-env --compile-bytecode
    --reinstall-package hydroswarm "ray[default]==2.61.0" "$(ls -t ~/hydroswarm-dist/*.whl | head -1)"
  - grep -q hydroswarm-env ~/.bashrc || echo 'export PATH=~/hydroswarm-env/bin:$PATH' >> ~/.bashrc
head_setup_commands:
  - ~/.local/bin/uv pip install --python ~/hydroswarm-env boto3
worker_setup_commands: []

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
