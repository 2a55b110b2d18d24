# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), figures 6.6, 6.7, 6.10 and 6.11: response time and hit ratio by population.
preset: cao-2002
# Cao's invalidation does not wait for the caches, which makes it our invalidation-async.
algorithm: [ttl, poll, invalidation-async, lease]
placement: [proxy, browser]
# The sizes that section 6.2 gives for these runs.
cache: { proxySize: 100MB, browserSize: 500KB }
vary:
  # The text names no counts for these figures, so they are those of cao-bounds.yaml.
  browsers: [10, 50, 100, 200]
