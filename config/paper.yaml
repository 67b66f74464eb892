# yaml-language-server: $schema=config.schema.json
# The paper's own method: independent populations, with 10^8 sites in each cell
# (u_d x replicates = 1). Its weakest peaks are lost in the noise; config.yaml resolves them.
outdir: results/paper
seed: 1
two_n0: 20000
u_d: 0.1
replicates: 10
generations: 5000
grid:
  two_nb: [2000, 1000, 400, 200, 100]
  t_b: [200, 100, 50, 20, 10]
  s: [1, 0.1, 0.02, 0.01, 0.001]
  h: [0, 0.5]
