# hier-ts searched again beyond the end of its span of inertia, in the worlds where mixture leads it least:
#   ./run snakemake own-preferences other-worlds real-stars --cores 2 --configfile config/checks/wider-search.yaml
study: wider-search
policies: [hier-ts, mixture]
tuning:
  ranges:
    inertia: {low: 10, high: 100000, scale: log}
experiments:
  other-worlds:
    cases:
      - {feedback: clicks}
      - {feedback: clicks, click_rate: 0.1}
      - {misspecification: 0.2}
      - {attack: stealth}
