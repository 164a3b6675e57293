executor: slurm
jobs: 100
# A job that is cancelled or runs out of time goes on from the batches that it committed.
retries: 5
# sacct hangs without slurmdbd, and after scancel.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
latency-wait: 60
nolock: true
rerun-incomplete: true
drop-metadata: true
keep-going: true
scheduler: greedy
