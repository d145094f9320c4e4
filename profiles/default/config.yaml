# Snakemake applies this to every command, also beside --profile.
keep-going: true # One failed job does not stop the rest.
rerun-incomplete: true
nolock: true # The Snakefile has a lock of its own, which a crash cannot leave behind.
rerun-triggers: [mtime] # Settings and code are in the files' names.
scheduler: greedy
