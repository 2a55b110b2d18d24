# Does pre-generation do harm when the origin is nearly full, or overloaded?
# A page share of 0% is pure fragment caching, on which feedback has no effect.
preset: hybrid
origin: { pages: hybrid }
synthetic: { updates: 1/s, fragmentsPerUpdate: 1 }
vary:
  synthetic.sessions: [2.5/s, 3/s]
  origin.construction.pageShare: [0%, 50%]
  origin.construction.feedback: [true, false]
