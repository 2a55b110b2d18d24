# yaml-language-server: $schema=../scenario.schema.json
#
# Arrivals on a fixed schedule. Browsers that think send less when the site slows down, which
# hides a stall. Here response time counts from the schedule, so overload shows in full.
#   stalebench run scenarios/open-loop.yaml

algorithm: [poll, invalidation]
browsers: 300 # The most interactions in hand at once.
warmup: 1m
duration: 3m
vary:
  users.arrivals: [10/s, 20/s, 30/s]
