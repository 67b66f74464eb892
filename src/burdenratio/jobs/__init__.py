"""What the Snakefile calls. No other code knows of Snakemake or SLURM."""
