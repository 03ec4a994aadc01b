# Annotators who are not what the model says, on bundled synthetic data. Every scenario plans for
# a catch rate of 0.8; only `sentinel-measured` checks.
name: stress
dataset: {builtin: synthetic-protein, label: Y, prediction: Yhat}
estimand: {kind: mean, description: the share of sites in a disordered region}
costs: {base_pay: 0.64, sentinel_cost: 1.0, charged: once}
audit: {measure: catch_and_spoil, assumed_catch_rate: 0.8, assumed_spoil_rate: 0.05}
methods: [sentinel, sentinel-measured]
budgets: [250, 1000]
trials: 2000
level: 0.9
seed: 0
scenarios:
  as-planned: {}
  half-the-catch-rate:
    annotators: {catch_rate: 0.4}
  half-the-catch-rate-weak-ai:
    dataset: {builtin: synthetic-judge, label: truth, prediction: null, prelabel: prelabel, confidence: confidence}
    estimand: {description: the share of polite requests}
    annotators: {catch_rate: 0.4}
  spoiled-labels:
    annotators: {spoil_rate: 0.05}
  mixed-crowd:
    annotators: {count: 12, spread: 0.4, careless_share: 0.25, spoil_rate: 0.03, spoil_by_class: [1, 3]}
  ai-wrong-1-percent:  # with no confidence column, so nothing points to the few errors
    dataset: &rare
      {builtin: synthetic-review, label: truth, prediction: null, prelabel: shown,
       assumed_error_rate: 1%, resample: {size: 10000, error_rate: 1%}}
    estimand: &accuracy {description: the share of the AI's labels that are right}
  ai-wrong-0.5-percent:
    dataset: {<<: *rare, resample: {size: 10000, error_rate: 0.5%}}
    estimand: *accuracy
  ai-wrong-0.2-percent:
    dataset: {<<: *rare, resample: {size: 10000, error_rate: 0.2%}}
    estimand: *accuracy
  replayed-answers:
    dataset:
      builtin: synthetic-review
      label: truth
      prediction: null
      prelabel: shown
      confidence: confidence
      resample: {size: 10000, error_rate: 15%}
    estimand: *accuracy
    annotators: {replay: {answer: answer}}
