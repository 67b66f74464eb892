# Snakemake applies this to every run, on top of any --profile. So it leaves out `cores`: a sweep
# uses them all unless --cores or a profile of yours says otherwise.
keep-going: true
scheduler: greedy
rerun-incomplete: true
# A sweep has its own lock on the outdir, which is never left stale if Snakemake is killed.
nolock: true
