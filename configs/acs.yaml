# The paper's numeric experiment: how income rises with age, holding sex fixed.
name: acs
dataset:
  path: psam_p06.csv
  get_it: >-
    download the 2019 one-year ACS PUMS person file for California (csv_pca.zip) from census.gov
    and unzip psam_p06.csv under that name, or pass it with --data
  label: PINCP
  filters: [AGEP >= 18, PINCP is present]
  features: [AGEP, SEX, SCHL, MAR, DIS, CIT, MIG, MIL, NATIVITY, RAC1P, COW]
  categorical: [SEX, MAR, DIS, CIT, MIG, MIL, NATIVITY, RAC1P, COW]
  stand_in:
    builtin: cps-2004
    label: earnings
    features: [age, gender, education, region]
    estimand:
      kind: linear
      covariates: [age, gender]
      coefficient: age
      description: the rise in hourly earnings with each year of age
estimand:
  kind: linear
  covariates: [AGEP, SEX]
  coefficient: AGEP
  description: the rise in income with each year of age
costs: {base_pay: 0.64, sentinel_cost: 1.0, charged: once}
baselines: {effort: 0.8}
audit: {measure: catch}
methods: [classical, uniform, active, sentinel, sentinel-measured]
budgets: [500, 1000, 2000, 4000, 8000, 12000]
trials: 2000
level: 0.9
seed: 0
