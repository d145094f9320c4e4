robust-ind:
  cls: Robust
  rank: 10
  protocols: [tuned]
  required: [beta, cutoff]
  optional: [bonus, ridge]
  contains: {linucb-ind: {cutoff: "off"}}
  search:
    beta: {low: 0.001, high: 30, scale: log, unit: bonus, bottom: 0}
    ridge: {low: 0.0001, high: 100, scale: log, unit: first weight, least: 1.0e-8}
    bonus: {choices: [sqrt, linear]}
    cutoff: {low: 1.2, high: 12, scale: log, top: "off"}
