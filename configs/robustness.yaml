# The paper's two robustness checks on Biden approval. Each runs twice: with the planned catch
# rate, which is all that a buyer has, and with the true one, as in the authors' experiment.
name: robustness
dataset:
  path: ATP W79.sav
  get_it: >-
    download American Trends Panel wave 79 from pewresearch.org (it needs a free account) and save
    the .sav file under that name, or pass it with --data
  label: ELECTBIDENMSSG_W79
  recode:
    ELECTBIDENMSSG_W79: {1: 1, 2: 1, 3: 0, 4: 0}
  missing:
    ELECTBIDENMSSG_W79: [99]
  weight: WEIGHT_W79
  features: &features
    [F_AGECAT, F_GENDER, F_EDUCCAT, F_RACETHNMOD, F_PARTYSUM_FINAL, F_IDEO, F_INC_SDT1, F_CREGION, F_REG]
  categorical: *features
  stand_in:
    builtin: cces-2016
    label: votetrump
    features: [age, female, collegeed, racef, famincr, ideo, pid7na, bornagain]
    estimand: {kind: mean, description: the share who voted for Trump}
estimand: {kind: mean, target: pool, description: the share who approve of Biden's messages}
costs: {base_pay: 0.64, sentinel_cost: 1.0, charged: once}
baselines: {effort: 0.8}
audit: {measure: catch}  # like the paper, take it that nobody spoils a right label
methods: [classical, uniform, active, sentinel, sentinel-measured]
budgets: [250, 500, 1000, 2000, 4000, 6000]
trials: 2000
level: 0.9
seed: 0
scenarios:
  belief:
    annotators: {belief_factor: 0.8}
  belief-true-rate:
    annotators: {belief_factor: 0.8}
    reveal_true_catch_rate: true
  utility:
    annotators: {utility_factor: [0.25, 0.75]}
  utility-true-rate:
    annotators: {utility_factor: [0.25, 0.75]}
    reveal_true_catch_rate: true
