#!/bin/bash
# An inversion across nodes, one rank for each core, that requeues itself before its time runs out.
#
#     sbatch jobs/invert.sbatch case.toml [--out DIR] [--set KEY=VALUE ...]
#
# Edit only the #SBATCH lines. `seabed` must be on the PATH.

#SBATCH --job-name=seabed
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# --wait ends the other ranks if one is killed, for example for its memory.
srun --mpi=pmix --wait=60 seabed invert "$@" --resume
status=$?

if [ "$status" -eq 75 ]; then
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
