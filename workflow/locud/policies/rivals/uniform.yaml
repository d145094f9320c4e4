random:
  cls: Uniform
  rank: 9
