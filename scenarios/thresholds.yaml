# yaml-language-server: $schema=../scenario.schema.json
#
# A gate for your own CI: the exit status is 1 unless every rule holds in every run.
#   stalebench run scenarios/thresholds.yaml

algorithm: [ttl, volume-lease]
duration: 5m
options:
  ttl: { lifetime: 20s }

thresholds:
  # A metric from results.json, a comparison, and a limit.
  - responseTimeMs.p90 < 1.5s
  - interactions.failed = 0
  - staleAgeMs.max <= 30s
  # A rule may concern some algorithms only.
  - rule: staleHits = 0
    algorithm: volume-lease
