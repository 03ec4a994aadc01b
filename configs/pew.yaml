# The paper's survey experiment: approval of the candidates' messages after the 2020 election.
name: pew
dataset:
  path: ATP W79.sav
  get_it: >-
    download American Trends Panel wave 79 from pewresearch.org (it needs a free account) and save
    the .sav file under that name, or pass it with --data
  outcomes:
    biden: ELECTBIDENMSSG_W79
    trump: ELECTTRUMPMSSG_W79
  recode:
    ELECTBIDENMSSG_W79: &approval {1: 1, 2: 1, 3: 0, 4: 0}
    ELECTTRUMPMSSG_W79: *approval
  missing:
    ELECTBIDENMSSG_W79: [99]
    ELECTTRUMPMSSG_W79: [99]
  weight: WEIGHT_W79
  features: &features
    [F_AGECAT, F_GENDER, F_EDUCCAT, F_RACETHNMOD, F_PARTYSUM_FINAL, F_IDEO, F_INC_SDT1, F_CREGION, F_REG]
  categorical: *features
  stand_in:
    builtin: cces-2016
    label: votetrump
    features: [age, female, collegeed, racef, famincr, ideo, pid7na, bornagain]
    estimand: {kind: mean, description: the share who voted for Trump}
estimand:
  kind: mean
  target: pool
  description:
    biden: the share who approve of Biden's messages
    trump: the share who approve of Trump's messages
costs: {base_pay: 0.64, sentinel_cost: 1.0, charged: once}
baselines: {effort: 0.8}
audit: {measure: catch}  # like the paper, take it that nobody spoils a right label
methods: [classical, uniform, active, sentinel, sentinel-measured]
budgets: [250, 500, 1000, 2000, 4000, 6000]
trials: 2000
level: 0.9
seed: 0
