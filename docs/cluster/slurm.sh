#!/bin/bash
# sbatch docs/cluster/slurm.sh STUDY.yaml
# Activate an environment with hydroswarm that every node can see, and make a token once with
# `ray get-auth-token --generate`. Submitting the same job again resumes the study.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=02:00:00
#SBATCH --signal=B:TERM@60

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
head=$(hostname --ip-address | cut -d ' ' -f 1)

# This script runs on the first node, which becomes the head and keeps a core for the driver.
ray start --head --node-ip-address="$head" --port=6379 --include-dashboard=false \
    --num-cpus=$((SLURM_CPUS_ON_NODE - 1))
others=$((SLURM_JOB_NUM_NODES - 1))
srun --nodes=$others --ntasks=$others --exclude="$SLURMD_NODENAME" \
    ray start --address="$head:6379" --block &

# The study starts at once and takes up the nodes as they join. `exec` lets it receive Slurm's
# SIGTERM a minute before the time is up, and save. Slurm ends Ray with the job.
exec hydroswarm run "$1" --address "$head:6379"
