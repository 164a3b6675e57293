# Three tiers, each with its own fading and shadowing: what does a layer of femtocells add?
# docs/studies/three_tiers.md has the findings and the sources of these values.
seed: 1

report: {title: Three tiers with Nakagami fading and shadowing, unit: bits}

network:
  path_loss_exponent: 3.67       # 140.7 + 36.7 log10(d / km) dB
  path_loss_at_1m: 30.6 dB
  tiers:
    macro: {density: 4.6, power: 46 dBm, fading: {nakagami: 1}, shadowing: 8 dB}
    pico: {density: 20, power: 30 dBm, fading: {nakagami: 2}, shadowing: 10 dB}
    femto: {density: 100, power: 20 dBm, fading: {nakagami: 3}, shadowing: 10 dB}
  users: {density: 500, power: 23 dBm}
  fading: {nakagami: 1}          # between users
  shadowing: 10 dB
  bandwidth: 10 MHz
  noise: {user: {figure: 9 dB}, bs: {figure: 5 dB}}
  self_interference: {user: -110 dB, bs: -110 dB}

scenarios:
  femtocells:
    sweep: {tiers.femto.density: {from: 10, to: 1000, points: 5, scale: log}}
    cases:
      Half duplex: {fd_fraction: 0, self_interference: {user: 0, bs: 0}}
      Full duplex: {}
      Full duplex, DROA: {association: droa}
    tasks: [refined, montecarlo]

  association:
    sweep: {association: [mdroa, coupled, rsrp, rsrp_decoupled, droa]}
    tasks: [montecarlo]
    coverage:
      thresholds_db: {from: -30, to: 30, points: 13}
      percentiles: [5]
