hier-ts:
  cls: Hierarchy
  rank: 11
  protocols: [tuned]
  required: [beta, spread, inertia, shrink, blend, cutoff]
  search:
    beta: {low: 0.03, high: 10, scale: log, bottom: 0}
    spread: {low: 0.01, high: 10, scale: log, least: 0.001, most: 1000}
    inertia: {low: 0.05, high: 200, scale: log}
    shrink: {low: 0.005, high: 2, scale: log, bottom: 0}
    blend: {low: 0.001, high: 1, scale: log, bottom: 0, top: 1, most: 1}
    cutoff: {low: 1.2, high: 12, scale: log, top: "off"}
