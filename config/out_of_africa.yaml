# yaml-language-server: $schema=config.schema.json
# Africans and Europeans, with the migration between them. Here t counts from their split.
outdir: results/out_of_africa
seed: 1
demes: models/out_of_africa.yaml
reference: Africa
founded: Europe
migration: true
u_d: 0.02
replicates: 6
grid:
  s: [0.1, 0.01, 0.001]
  h: [0, 0.5]
