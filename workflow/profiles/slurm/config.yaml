# Run on a Slurm cluster: `epicordon run --profile slurm`. docs/clusters.md has the details.

executor: slurm
# At most this many jobs are in the queue at once.
jobs: 50
# Each retry doubles the memory and the time that the job asks for.
retries: 2
latency-wait: 60

# Solves that take seconds share a job, and run in it one after another.
group-components:
  small_solves: 12
cores: 1

# `sacct`, the default, hangs on a cluster that keeps no accounts.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10

# If your cluster needs them:
# default-resources:
#   slurm_partition: PARTITION
#   slurm_account: ACCOUNT
