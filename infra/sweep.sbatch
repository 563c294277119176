#!/bin/sh
# Runs one sweep on every task of an allocation. The arguments are those of pmri sweep:
#
#   sbatch --nodes 8 infra/sweep.sbatch scan.h5 --undersample R=4 --grid lambda1=1e-5..1e-2/200 -o /shared/out
#
#SBATCH --job-name pmri
#SBATCH --ntasks-per-node 1
#SBATCH --exclusive
#SBATCH --requeue

# The other tasks go on when one dies, however long they take.
exec srun --kill-on-bad-exit=0 --no-kill --wait=0 "${PMRI:-pmri}" sweep "$@"
