# yaml-language-server: $schema=../scenario.schema.json
#
# The paper's loads and its set-up, a cache beside the server, on the bookstore.
#   stalebench run scenarios/db-triggers.yaml --out results/db-triggers

preset: shop
algorithm: [none, db-triggers]
mix: browsing
warmup: 3m
duration: 3m
network:
  wide: { roundTrip: 0s, jitter: 0s }
cache:
  eviction: greedy-dual-size
# The paper is about pages. With images, any cache at all would look good against none.
users:
  images: none

vary:
  browsers: [50, 250, 500]
