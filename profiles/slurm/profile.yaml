# burdenratio sweep CONFIG -- --profile profiles/slurm
executor: slurm
default-resources:
  # Set these two if your cluster has no default for them. Time and memory come from the plan.
  # slurm_account: my-account
  # slurm_partition: my-partition
  disk_mb: 0
# slurm-qos: my-qos
jobs: 100 # queued or running at once; fewer if the site has a lower limit
local-cores: 1 # the login node only plans, and moves finished files into place
retries: 2 # each with twice the time and memory; never set this in a rule, where it would nest
keep-going: true
latency-wait: 60
slurm-init-seconds-before-status-checks: 15 # between two calls of squeue
slurm-pass-command-as-script: true # one layer of shell quoting fewer
