# The first release computed the store and the tables beside this file from it. None of them ever changes.
network:
  tiers:
    macro: {density: 8, power: 40 dBm}
    small: {density: 20, power: 1 W, bias: 3 dB}
  users: {density: 40, power: 100 mW}
  fading: {nakagami: 2}
  shadowing: 4 dB
  bandwidth: 10 MHz
  noise: {user: -100 dBm, bs: -104 dBm}
  self_interference: {user: -100 dB, bs: -100 dB}
montecarlo: {precision: 20%}
scenarios:
  rates:
    sweep: {fd_fraction: [0.5, 1]}
    cases:
      decoupled: {}
      coupled: {association: coupled}
    tasks: [bound, refined, montecarlo, montecarlo_idealized]
  many batches:
    montecarlo: {precision: 0.4%}
    tasks: [montecarlo]
  distribution:
    tasks: [bound, refined, montecarlo]
    coverage: {thresholds_db: [-5, 10], percentiles: [5, 50]}
  built on rates:
    tasks: [drop, regions, break_even, scheduling, network_queues]
    scheduling: {policies: [max_weight], arrivals: [{ul: 0.05, dl: 0.2}], warmup: 50, horizon: 200}
  built on the simulation:
    tasks: [regions, break_even]
    rates_from: montecarlo
  revised:  # later releases correct two of its methods
    network: {tiers: {macro: {shadowing: 6 dB}}}
    tasks: [bound, refined, montecarlo, montecarlo_idealized]
