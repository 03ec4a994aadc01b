# Three difficulty levels, cut by the model's uncertainty. `sentinel` gives each level its own
# sentinel rate, bonus and share of the budget; `sentinel-shared` offers the same terms on all.
name: difficulty
dataset:
  builtin: cces-2016
  label: votetrump
  features: [age, female, collegeed, racef, famincr, ideo, pid7na, bornagain]
estimand: {kind: mean, description: the share who voted for Trump}
costs: {base_pay: 0.64, charged: per_sentinel}
design: {max_bonus: 5}
difficulty:
  levels:
    - {name: easy, catch_curve: {kind: power, exponent: 0.2}, sentinel_cost: 0.1}
    - {name: medium, catch_curve: {kind: power, exponent: 0.5}, sentinel_cost: 0.5}
    - {name: hard, catch_curve: {kind: linear, ceiling: 0.7}, sentinel_cost: 4}
audit: {measure: catch}
methods: [uniform, active, sentinel, sentinel-shared, sentinel-measured]
budgets: [500, 1000, 2000, 4000]
trials: 2000
level: 0.9
seed: 0
