# yaml-language-server: $schema=../scenario.schema.json
#
# Origin bytes against fragment size and hit ratio, for equation 3.3 of Suresha (2007).
#   stalebench run scenarios/dpc-bytes.yaml --out results/dpc-bytes

preset: dpc
algorithm: dpc
warmup: 1m
duration: 2m
synthetic:
  cacheability: 0.6

vary:
  synthetic.fragmentSize:
    - { min: 100B, max: 100B }
    - { min: 5KB, max: 5KB }
  # The more fragments change, the lower the hit ratio.
  synthetic.fragmentsPerUpdate: [2, 200]
