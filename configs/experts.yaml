# What if the expert slips? Each trial has money for 600 looks, and is scored against the labels
# that two looks, and a third where they differ, would settle on. The experts are simulated.
name: experts
dataset:
  builtin: synthetic-protein
  label: Y
  prediction: Yhat
estimand: {kind: accuracy, of: Yhat, description: the AI's accuracy}
review: {price: 5}
methods: [expert, sentinel-reviewed]
budgets: [3000]
trials: 1000
level: 0.9
seed: 0
scenarios:
  once-0:
    experts: {slip: 0%}
  once-2:
    experts: {slip: 2%}
  once-5:
    experts: {slip: 5%}
  once-10:
    experts: {slip: 10%}
  twice-0:
    experts: {slip: 0%}
    review: {second_look: true}
  twice-2:
    experts: {slip: 2%}
    review: {second_look: true}
  twice-5:
    experts: {slip: 5%}
    review: {second_look: true}
  twice-10:
    experts: {slip: 10%}
    review: {second_look: true}
