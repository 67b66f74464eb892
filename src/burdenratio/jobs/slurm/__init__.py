"""SLURM: what a site allows, and the faults of Snakemake's plugin."""
