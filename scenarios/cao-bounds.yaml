# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), figures 6.1 and 6.9: WIPS and byte hit ratio at the two bounds, by population.
preset: cao-2002
algorithm: [none, infinite]
vary:
  # The text gives the range, 10 to 200. As in the thesis, the database stays sized for 100.
  browsers: [10, 50, 100, 200]
