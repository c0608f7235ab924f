#!/bin/bash
# sbatch docs/cluster/slurm.sh STUDY.yaml [OPTIONS OF hydroswarm run]
# Activate an environment with hydroswarm that every node can see, and make a token once with
# `ray get-auth-token --generate`. Submitting the same job again resumes the study.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=02:00:00
#SBATCH --signal=B:TERM@60

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 PYTHONUNBUFFERED=1
export RAY_GRACEFUL_SHUTDOWN_DRAIN_TIMEOUT_S=0  # or Ray holds the nodes for 30 s after the job

# This script runs on the first node, which becomes the head. Its name may also stand for IPv6 and
# loopback addresses. To use another network, such as InfiniBand, give that address here.
head=$({ hostname --ip-address; hostname --all-ip-addresses; } | tr ' ' '\n' |
    grep -E '^[0-9.]+$' | grep -v -m 1 '^127\.')
: "${head:?$SLURMD_NODENAME has no IPv4 address that other nodes could reach}"

# start_ray CORES_TO_LEAVE OPTIONS... runs on a node as a job step, which Slurm ends with the job.
start_ray() {
    ulimit -n "$(ulimit -H -n)"
    exec ray start --block --num-cpus=$((SLURM_CPUS_ON_NODE - $1)) "${@:2}"
}
export -f start_ray
# Some sites would bind a task, and so all the workers of a node, to one core.
step=(--cpu-bind=none bash -c 'start_ray "$@"' start_ray)

# The head leaves a core for the driver. Wait until it says that it is up.
exec 3< <(srun --nodes=1 --ntasks=1 --nodelist="$SLURMD_NODENAME" "${step[@]}" 1 \
    --head --node-ip-address="$head" --port=6379 --include-dashboard=false)
sed '/Ray runtime started/q' <&3

others=$((SLURM_JOB_NUM_NODES - 1))
if ((others > 0)); then
    srun --nodes=$others --ntasks=$others --exclude="$SLURMD_NODENAME" "${step[@]}" 0 \
        --address="$head:6379" &
fi

# The study starts at once and takes up the nodes as they join. `exec` lets it receive Slurm's
# SIGTERM a minute before the time is up, and save.
exec hydroswarm run "$@" --address "$head:6379"
