# The large-scale calibration of 3GPP TR 38.901 at 6 GHz: an urban macro network and a street canyon.
# docs/studies/calibration.md lays the results over those of 21 companies. Only the downlink has a meaning.
seed: 1
report: {title: The 3GPP large-scale calibration, unit: bits}

network:
  carrier: 6 GHz
  bandwidth: 20 MHz
  fading: none
  association: rsrp
  frame: D
  tiers:
    bs:
      antenna:
        gain: 8 dBi
        sectors: 3
        beamwidth: {horizontal: 65, vertical: 65}
        array: {rows: 10, tilt: 12}
  users: {power: 23 dBm, height: 1.5 m, indoor: {share: 80%, high_loss: 50%, floors: [4, 8]}}

montecarlo: {precision: 0.3%}

x-calibration: &calibration
  cases:
    SINR: {noise: {user: {figure: 9 dB}}}
    SIR: {}
  tasks: [montecarlo, link_budget]
  coverage: {percentiles: {from: 5, to: 95, points: 19}}

scenarios:
  uma:
    <<: *calibration
    title: Urban macro
    network:
      propagation: {bs_user: uma, bs_bs: uma, user_user: umi}
      max_distance: 1.2 km
      tiers: {bs: {layout: {hexagonal: 500 m}, height: 25 m, min_distance: 35 m, power: 49 dBm}}
      users: {density: 162}
  umi:
    <<: *calibration
    title: Street canyon
    network:
      propagation: {bs_user: umi, bs_bs: umi, user_user: umi}
      max_distance: 480 m
      tiers: {bs: {layout: {hexagonal: 200 m}, height: 10 m, min_distance: 10 m, power: 44 dBm}}
      users: {density: 1010}
