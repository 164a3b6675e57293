# Who gains when a user may transmit to one BS and receive from another?
# docs/studies/decoupling.md has the findings and the sources of these values.
seed: 1

report: {title: "Who gains from decoupling?", unit: bits}

network:
  path_loss_exponent: 3.67       # 140.7 + 36.7 log10(d / km) dB
  path_loss_at_1m: 30.6 dB
  tiers:
    macro: {density: 4.6, power: 46 dBm}    # sites 500 m apart
    small: {density: 50, power: 30 dBm}
  users: {density: 500, power: 23 dBm}
  bandwidth: 10 MHz
  noise: {user: {figure: 9 dB}, bs: {figure: 5 dB}}
  self_interference: {user: -110 dB, bs: -110 dB}

montecarlo: {precision: 1%, floor: 0.0001}

x-study: &study
  sweep:
    tiers.small.bias: {from: 0 dB, to: 16 dB, points: 5}    # at 16 dB both links pick the nearest BS
    association: [mdroa, coupled]
  cases:
    Full power: {}
    Power control: {users: {power_control: {target: -63 dBm, compensation: 0.8}}}
  tasks: [montecarlo]
  coverage: {percentiles: [5]}

scenarios:
  full_duplex: *study

  # The uplink slot of synchronous TDD: every cell's user transmits, and no other BS does.
  # Only this scenario's uplink has a meaning.
  tdd:
    <<: *study
    network: {downlink_activity: 0, self_interference: {user: 0, bs: 0}}
