algorithm: ttl
mix: browsing
browsers: 3
warmup: 0s
duration: 12s
time-scale: 1
database: { items: 200, customers: 100 }
users: { thinkTime: 500ms, skew: 5, priceChanges: 2/s, images: none }
options:
  ttl: { lifetime: 20s }
thresholds:
  - responseTimeMs.p90 < 3s
