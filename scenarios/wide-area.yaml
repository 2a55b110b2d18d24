# yaml-language-server: $schema=../scenario.schema.json
#
# The origin behind a narrow, lossy link: 8 Mbit/s, 200 ± 10 ms and 1% loss.
# The HTML report splits response time by where it went.
#   stalebench run scenarios/wide-area.yaml
#   stalebench capacity scenarios/wide-area.yaml

algorithm: [none, poll, invalidation]
duration: 5m
network:
  wide:
    bandwidth: 8Mbit/s # Shared by all traffic in one direction.
    roundTrip: 200ms
    jitter: 10ms
    loss: 1%
