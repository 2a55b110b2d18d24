# The integrated preset with one invalidation a second, in place of one a millisecond.
preset: integrated
repeat: 3
synthetic: { updates: 1/s, fragmentsPerUpdate: 1 }
