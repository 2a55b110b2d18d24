# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), future work: several proxies, each with its own browsers, alone and cooperating.
preset: cao-2002
algorithm: [ttl, poll, invalidation-async, lease]
# The thesis names no layout. These four hold the one proxy's 80 MB between them.
cluster: { nodes: 4 }
cache: { proxySize: 20MB }
vary:
  cluster.cooperation: [none, carp]
