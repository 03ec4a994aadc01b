# The paper's protein experiment: the odds of lying in a disordered region, by phosphorylation.
name: protein
dataset:
  path: alphafold.npz
  get_it: >-
    install ppi-python and call ppi_py.datasets.load_dataset(folder, "alphafold"), then save
    alphafold.npz under that name, or pass it with --data
  label: Y
  prediction: Yhat
  stand_in:
    builtin: synthetic-protein
    label: Y
    prediction: Yhat
    estimand: &odds
      kind: odds_ratio
      group: phosphorylated
      description: the odds ratio of disorder for phosphorylated sites
estimand: *odds
costs: {base_pay: 0.64, sentinel_cost: 1.0, charged: once}
baselines: {effort: 0.8, uniform_share: 0.5}
audit: {measure: catch}  # like the paper, take it that nobody spoils a right label
methods: [classical, uniform, active, sentinel, sentinel-measured]
budgets: [878, 1563, 2779, 4943, 8791]
trials: 2000
level: 0.9
seed: 0
