# Snakemake applies this profile by itself. It finds it through the link `profiles`.

# One job that fails does not stop the others.
keep-going: true
# After an interruption, the same command carries on.
rerun-incomplete: true
# The default scheduler starts a solver of its own for each choice of jobs.
scheduler: greedy
