#!/bin/bash
# An inversion with one rank on each node and a thread for each of its cores. It requeues
# itself like invert.sbatch.
#
#     sbatch jobs/invert-threads.sbatch case.toml [--out DIR] [--set KEY=VALUE ...]
#
# Edit only the #SBATCH lines. `seabed` must be on the PATH.

#SBATCH --job-name=seabed
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

cores=${SLURM_CPUS_PER_TASK:-1}
srun --mpi=pmix --wait=60 --cpus-per-task="$cores" seabed invert "$@" --resume --threads "$cores"
status=$?

if [ "$status" -eq 75 ]; then
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
