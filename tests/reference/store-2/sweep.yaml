# The store beside this file is from a run that was killed while its `montecarlo` job merged its pieces.
network:
  tiers:
    macro: {density: 1, power: 40 W}
    small: {density: 50, power: 1 W}
  users: {density: 500, power: 100 mW}
montecarlo: {precision: 2%}
scenarios:
  main:
    sweep: {tiers.small.density: [20, 50]}
    tasks: [bound, montecarlo]
