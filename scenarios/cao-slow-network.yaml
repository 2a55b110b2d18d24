# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), future work: does a very long network delay change the order of the algorithms?
preset: cao-2002
algorithm: [ttl, poll, invalidation-async, lease]
network:
  # Three times Cao's 1 to 3 s. The thesis names no figure.
  wide: { roundTrip: 6s, jitter: 3s }
