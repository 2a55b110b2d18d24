# Table 4.3 of the two-tier cooperation study: two groups of five, on a light and a heavy network.
preset: two-tier
origin:
  # The study does not give its servers' delay. This is the mean of Web Polygraph's first workload.
  serviceTime: 3s
network:
  wide: { roundTrip: 50ms }
cluster:
  nodes: 10
  groups: 2
  far: { bandwidth: 2Mbit/s }
vary:
  synthetic.recurring:
    - { publicRequests: 0.5, workingSet: 0.3, hotPages: 0.01, hotRequests: 0.1 }
  cluster.far.roundTrip: [50ms, 300ms]
  cluster.cooperation: [icp, digest, interq-intras, interq-intras-dm, inters-intraq]
