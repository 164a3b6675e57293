# How much must a BS cancel before full duplex beats synchronous TDD, as small cells get denser?
# docs/studies/cancellation.md has the findings and the sources of these values.
seed: 1

report: {title: "How much cancellation does full duplex need?", unit: bits}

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

scenarios:
  density:
    sweep: {tiers.small.density: {from: 10, to: 1000, points: 7, scale: log}}
    cases:
      Macro and small cells: {}
      Small cells alone: {tiers: {macro: null}}
      Small cells alone, at 24 dBm: {tiers: {macro: null, small: {power: 24 dBm}}}
    tasks: [break_even]

  # The same question put to the simulator, as a check of the analysis.
  simulated:
    sweep: {tiers.small.density: [10, 100, 1000]}
    tasks: [break_even]
    rates_from: montecarlo
