# When is a crowd worth paying? An expert's label costs 5, and an annotator's answer about 0.28 with
# its bonus and audits. The simulated annotators run from asleep to careful; the planner is not told.
name: review
dataset:
  builtin: synthetic-protein
  label: Y
  prediction: Yhat
  resample: {size: 20000, error_rate: 6.2%}
estimand: {kind: mean, description: the share of sites in a disordered region}
review: {price: 5}
costs: {base_pay: 0.10}
behavior:
  effort_cost: {seconds: 20, hourly_wage: 18}
methods: [expert, sentinel-reviewed]
budgets: [750, 3000]
trials: 1000
level: 0.9
seed: 0
scenarios:
  asleep:
    annotators: {catch_rate: 0}
  drowsy:
    annotators: {catch_rate: 0.3, spoil_rate: 0.05}
  hasty:
    annotators: {catch_rate: 0.5, spoil_rate: 0.05}
  fair:
    annotators: {catch_rate: 0.65, spoil_rate: 0.05}
  good:
    annotators: {catch_rate: 0.8, spoil_rate: 0.05}
  careful:
    annotators: {catch_rate: 0.9, spoil_rate: 0.02}
