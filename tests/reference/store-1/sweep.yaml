# What the store beside this file was computed from. Neither ever changes.
network:
  tiers:
    macro: {density: 1, power: 46 dBm, shadowing: 4 dB}
    small: {density: 20, power: 1 W, bias: 3 dB, fading: {nakagami: 2}}
  users: {density: 100, power: 100 mW}
  noise: {user: -100 dBm, bs: -104 dBm}
  self_interference: {user: -100 dB, bs: -100 dB}
montecarlo: {precision: 20%}
scenarios:
  all:
    tasks: [bound, refined, montecarlo, montecarlo_idealized, regions, break_even, scheduling, network_queues]
    scheduling: {policies: [max_weight], arrivals: [{ul: 0.05, dl: 0.2}], warmup: 50, horizon: 200}
