# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), figure 6.5: does response time at the two bounds depend on the length of the run?
# There is no warm-up, so a longer run gives less weight to the cold start.
preset: cao-2002
algorithm: [none, infinite]
vary:
  duration: [1h, 2h, 3h, 4h, 5h, 6h]
