# yaml-language-server: $schema=config.schema.json
# A corner of the paper's grid, less precisely, which draws the same figures within a minute.
outdir: results/quick
seed: 1
two_n0: 20000
coupled: true
precision: 0.05
max_cell_seconds: 0.3
u_d: 0.02
replicates: 8
generations: 1500
grid:
  two_nb: [2000, 1000]
  t_b: [200, 100, 20]
  s: [0.1, 0.02, 0.01]
  h: [0, 0.5]
