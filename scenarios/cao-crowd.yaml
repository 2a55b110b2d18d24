# yaml-language-server: $schema=../scenario.schema.json
#
# Cao (2002), future work: 1,000 browsers. The 41 slots of 0.5 s can build 82 pages a second.
preset: cao-2002
algorithm: [none, ttl, poll, invalidation-async, lease]
browsers: 1000
# TPC-W would ask for 2,880,000 customers, and ten times the database. Cao kept the database of
# 100 browsers while varying their number, and so does this.
database: { customers: 288000 }
