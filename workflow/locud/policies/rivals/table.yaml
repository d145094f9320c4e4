table-ucb:
  cls: Table
  rank: 12
  protocols: [tuned]
  required: [beta, prior_weight, smoothing]
  optional: [bonus]
  search:
    beta: {low: 0.003, high: 3, scale: log, bottom: 0}
    prior_weight: {low: 0.01, high: 10, scale: log, least: 1.0e-6}
    smoothing: {low: 0.3, high: 100, scale: log, least: 1.0e-6}
    bonus: {choices: [sqrt, linear]}
