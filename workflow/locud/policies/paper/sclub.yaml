sclub:
  cls: Sclub
  label: SCLUB
  rank: 7
  protocols: [paper, released, recovered, tuned]
  required: [beta, alpha1]
  optional: [bonus, ridge, merges]
  contains: {linucb-ind: {alpha1: 0}, linucb: {alpha1: .inf}}
  related: club
  search:
    beta: {low: 0.001, high: 30, scale: log, unit: bonus, bottom: 0}
    ridge: {low: 0.0001, high: 100, scale: log, unit: first weight, least: 1.0e-8}
    bonus: {choices: [sqrt, linear]}
    alpha1: {low: 0.02, high: 50, scale: log, unit: typical threshold, bottom: 0, threshold: true}
