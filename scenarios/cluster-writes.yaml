# What more caches cost in freshness: the shop's users and writes, spread over ever more proxies.
preset: shop
algorithm: [ttl, invalidation, volume-lease]
warmup: 1m
duration: 4m
users:
  # Images never change, and would take most of the computing.
  images: none
cluster:
  # A third of the time to live, so that most of what a digest lists is still fresh.
  digestPeriod: 10s
vary:
  cluster.nodes: [1, 8, 30]
  cluster.cooperation: [none, hierarchy, carp, icp, digest, interq-intras, inters-intraq]
