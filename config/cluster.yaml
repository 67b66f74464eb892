# yaml-language-server: $schema=config.schema.json
# The paper's grid to 0.3%, with enough time for most additive cells to come within a few percent.
#   burdenratio status config/cluster.yaml      predicts the cost
#   burdenratio sweep config/cluster.yaml -- --profile profiles/slurm
outdir: results/cluster
seed: 1
two_n0: 20000
coupled: true
precision: 0.003
max_cell_seconds: 300
u_d: 1
replicates: 30
generations: 10000 # at s = 0.001 the peak is near t = 3,800, and its fall must be seen too
job_minutes: 30
grid:
  two_nb: [2000, 1000, 400, 200, 100]
  t_b: [200, 100, 50, 20, 10]
  s: [1, 0.1, 0.02, 0.01, 0.001]
  h: [0, 0.5]
