# Each rule sets its own memory and time. docs/cluster.md shows how to name an account or partition.
executor: slurm
jobs: 200
retries: 2 # With twice the memory and time on each.
latency-wait: 60
local-cores: 2 # Downloads and the analysis run on the login node.
# All but the source cache, which is in the home folder: compute nodes may not have that.
shared-fs-usage: [input-output, persistence, software-deployment, sources, storage-local-copies]
