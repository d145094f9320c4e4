# The main comparison after an independent search, to show how much of a gap is the search's luck:
#   ./run snakemake main long-horizon --cores 2 --configfile config/checks/second-search.yaml
study: second-search
policies: [rclub-wcu, sclub, club, cw-oful-ind]
protocols: [tuned]
tuning:
  sampler_seed: 1
