# What Snakemake's workflow catalogue shows. config/README.md says how to install and run.
usage:
  # The rules run in Snakemake's own environment, where burdenratio must be installed.
  software-stack-deployment:
    conda: false
    singularity: false
    singularity+conda: false
  # A sweep writes its own report.html.
  report: false
