#!/bin/bash
# An ensemble as a job array. Each task runs its share of the members, and a last job gathers them.
#
#     sbatch jobs/ensemble.sbatch case.toml [--out DIR] [--set KEY=VALUE ...]
#
# Edit only the #SBATCH lines. `seabed` must be on the PATH. Submitting it again runs only the
# unfinished members.

#SBATCH --job-name=seabed-ensemble
#SBATCH --array=1-4
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

cores=${SLURM_CPUS_PER_TASK:-1}

if [ -n "${SEABED_GATHER:-}" ]; then
    exec seabed ensemble "$@" --gather --threads "$cores"
fi

task=$(((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN) / ${SLURM_ARRAY_TASK_STEP:-1} + 1))

# The gathering job is this same script, so it has the same account and partition.
if [ "$task" -eq 1 ] && [ "${SLURM_RESTART_COUNT:-0}" -eq 0 ]; then
    sbatch --array=1 --job-name=seabed-gather --dependency="afterany:$SLURM_ARRAY_JOB_ID" \
        --export=ALL,SEABED_GATHER=1 "$0" "$@"
fi

srun --cpus-per-task="$cores" seabed ensemble "$@" \
    --task "$task" --tasks "$SLURM_ARRAY_TASK_COUNT" --threads "$cores"
status=$?

if [ "$status" -eq 75 ]; then
    exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
