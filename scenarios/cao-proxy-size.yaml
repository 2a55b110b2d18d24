# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), figure 6.3: WIPS by the size of the proxy.
preset: cao-2002
# Cao's invalidation does not wait for the caches, which makes it our invalidation-async.
algorithm: [ttl, poll, invalidation-async, lease]
placement: proxy
vary:
  cache.proxySize: [50MB, 60MB, 70MB, 80MB, 90MB, 100MB]
