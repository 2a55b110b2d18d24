# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), future work: the mid-sized store of 100,000 items that the thesis set out to use.
# The proxy stays at 80 MB. A statement's time is modelled, so the database gets no slower.
preset: cao-2002
algorithm: [ttl, poll, invalidation-async, lease]
vary:
  database.items: [10000, 100000]
