mixture:
  cls: Mixture
  label: mixture (ours)
  rank: 20
  detectors: [residual]
