mixture:
  cls: Mixture
  rank: 20
  detectors: [residual]
