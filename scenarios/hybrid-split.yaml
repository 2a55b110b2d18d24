# How should the cache be split between pre-generated pages and fragments?
# A page share of 0% is pure fragment caching. The long warm-up lets the predictor learn.
preset: hybrid
warmup: 10m
duration: 5m
origin: { pages: hybrid }
synthetic: { updates: 1/s, fragmentsPerUpdate: 1 }
vary:
  origin.construction.pageShare: [0%, 25%, 50%, 75%, 100%]
