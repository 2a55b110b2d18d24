# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), section 6.1: longer leases raise WIPS, but never to that of invalidation.
# Read writeWaitMs too, which the thesis does not report.
preset: cao-2002
algorithm: [invalidation-async, lease]
vary:
  # The thesis names only 20 s. A write that waits over origin.writeTimeout, 90 s, is refused.
  options.lease.length: [5s, 20s, 60s]
