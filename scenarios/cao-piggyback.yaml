# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), future work: validations and invalidations that ride on other requests.
preset: cao-2002
algorithm: [ttl, pcv, psi, invalidation-async]
