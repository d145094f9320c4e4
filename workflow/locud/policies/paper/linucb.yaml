# A larger pool has smaller q, and so may want a larger beta.
linucb:
  cls: Shared
  label: LinUCB
  rank: 2
  protocols: [paper, released, recovered, tuned]
  required: [beta]
  optional: [bonus, ridge]
  search:
    beta: {low: 0.003, high: 3000, scale: log, unit: bonus, bottom: 0}
    ridge: {low: 0.0001, high: 100, scale: log, unit: first weight, least: 1.0e-8}
    bonus: {choices: [sqrt, linear]}

linucb-ind:
  cls: Individual
  label: LinUCB-Ind
  rank: 3
  protocols: [paper, released, recovered, tuned]
  required: [beta]
  optional: [bonus, ridge]
  search:
    beta: {low: 0.001, high: 30, scale: log, unit: bonus, bottom: 0}
    ridge: {low: 0.0001, high: 100, scale: log, unit: first weight, least: 1.0e-8}
    bonus: {choices: [sqrt, linear]}

cw-oful:
  cls: Shared
  label: CW-OFUL
  rank: 4
  protocols: [paper, released, recovered, tuned]
  required: [beta, alpha]
  optional: [bonus, ridge]
  contains: {linucb: {alpha: "off"}}
  search:
    beta: {low: 0.003, high: 3000, scale: log, unit: bonus, bottom: 0}
    ridge: {low: 0.0001, high: 100, scale: log, unit: first weight, least: 1.0e-8}
    bonus: {choices: [sqrt, linear]}
    alpha: {low: 0.001, high: 1, scale: log, unit: inverse root ridge, top: "off"}

cw-oful-ind:
  cls: Individual
  label: CW-OFUL-Ind
  rank: 5
  protocols: [paper, released, recovered, tuned]
  required: [beta, alpha]
  optional: [bonus, ridge]
  contains: {linucb-ind: {alpha: "off"}}
  search:
    beta: {low: 0.001, high: 30, scale: log, unit: bonus, bottom: 0}
    ridge: {low: 0.0001, high: 100, scale: log, unit: first weight, least: 1.0e-8}
    bonus: {choices: [sqrt, linear]}
    alpha: {low: 0.001, high: 1, scale: log, unit: inverse root ridge, top: "off"}

oracle:
  cls: GivenClusters
  label: oracle (yardstick)
  rank: 8
  protocols: [tuned]
  required: [beta]
  optional: [bonus, ridge]
  given_truth: true
  search:
    beta: {low: 0.003, high: 3000, scale: log, unit: bonus, bottom: 0}
    ridge: {low: 0.0001, high: 100, scale: log, unit: first weight, least: 1.0e-8}
    bonus: {choices: [sqrt, linear]}
