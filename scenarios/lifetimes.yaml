# yaml-language-server: $schema=../scenario.schema.json
#
# How long may a TTL be? A sweep with error bars, beside two strong algorithms.
#   stalebench run scenarios/lifetimes.yaml --out results/lifetimes

# Top-level keys carry the names of run's flags. Whatever is left out comes from the preset.
preset: shop
algorithm: [ttl, poll, invalidation]
warmup: 2m
duration: 5m

# Every combination runs. An algorithm is not run again for another's options.
vary:
  options.ttl.lifetime: [5s, 15s, 30s, 2m]

# Three seeds give 95% confidence intervals, and comparisons paired by seed.
repeat: 3
