# A Ray cluster on Linux machines of your own, which you can reach by SSH with a key.
# Fill in the values marked FILL IN, and then, from the top of the checkout:
#
#     pip wheel --no-deps --wheel-dir dist .
#     ray up docs/cluster/lab.yaml
#
# Ray does not encrypt its traffic: keep the machines on a network that you trust.

cluster_name: hydroswarm-lab
auth_mode: token  # `ray up` gives every node the token in your ~/.ray/auth_token

provider:
  type: local
  head_ip: 192.0.2.10  # FILL IN
  worker_ips: [192.0.2.11, 192.0.2.12]  # FILL IN

auth:
  ssh_user: your-name  # FILL IN
  ssh_private_key: ~/.ssh/id_ed25519  # FILL IN: `ray up` copies it to the head, so make one for this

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

# The head keeps one core for the driver. Autoscaler v2 would count the head as one of the workers,
# and leave a machine out, so this chooses v1.
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n "$(ulimit -H -n)"; RAY_enable_autoscaler_v2=0
    ray start --head --port=6379 --num-cpus=$(($(nproc --all) - 1)) --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n "$(ulimit -H -n)"; ray start --address=$RAY_HEAD_IP:6379
