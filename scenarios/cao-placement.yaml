# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), figures 6.4, 6.8 and 6.12 to 6.16: one proxy of 80 MB against 100 browser caches of
# 800 KB, by WIPS, response time, hit ratio, stale hits, control messages and bytes.
preset: cao-2002
# Cao's invalidation does not wait for the caches, which makes it our invalidation-async.
algorithm: [ttl, poll, invalidation-async, lease]
placement: [proxy, browser]
