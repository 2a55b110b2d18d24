# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), figure 6.2: WIPS by the size of each browser's cache. One cover is 250 KB.
preset: cao-2002
# Cao's invalidation does not wait for the caches, which makes it our invalidation-async.
algorithm: [ttl, poll, invalidation-async, lease]
placement: browser
vary:
  cache.browserSize: [100KB, 200KB, 300KB, 400KB, 500KB, 600KB, 700KB, 800KB]
