# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), future work: browser caches and a proxy together, expected to beat either alone.
# cao-placement.yaml has each alone, and `stalebench report` takes the two folders at once.
preset: cao-2002
algorithm: [ttl, poll, invalidation-async, lease]
placement: both
