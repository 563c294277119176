#!/bin/sh
# Runs one sweep on every task of an allocation. The arguments are those of pmri sweep:
#
#   sbatch --nodes 8 infra/sweep.sbatch scan.h5 --undersample R=4 --grid lambda1=1e-5..1e-2/200 -o /shared/out
#
#SBATCH --job-name pmri
#SBATCH --ntasks-per-node 1
#SBATCH --exclusive
#SBATCH --requeue

# srun fails if any task was killed, even when the others finished the sweep. So each task leaves its own exit code.
codes=$(mktemp -d "$PWD/.pmri-exits-XXXXXX") || exit 1
trap 'rm -rf "$codes"' EXIT

# The other tasks go on when one dies, however long they take.
srun --kill-on-bad-exit=0 --no-kill --wait=0 \
  sh -c '"$@"; code=$?; echo "$code" >"$0/$SLURM_PROCID"; exit "$code"' "$codes" "${PMRI:-pmri}" sweep "$@"
of_srun=$?

# A code of 128 or more is a signal's. The worst of the others is the sweep's own.
worst=$(cat "$codes"/* 2>/dev/null | awk '$1 < 128' | sort -n | tail -n 1)
exit "${worst:-$of_srun}"
