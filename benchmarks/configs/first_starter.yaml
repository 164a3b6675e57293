# An fdcore config. Describe your network below, then:
#   fdcore check FILE    shows how each value was read, and how long the run will take
#   fdcore run FILE      computes what is missing, and prints the report's path
# After an edit, run it again: only the points that changed are computed.
seed: 1

network:
  path_loss_exponent: 3.7        # the path gain is r^-3.7, with r in metres,
  path_loss_at_1m: 30 dB         # less this loss
  tiers:                         # any number of tiers, with any names; densities are per km²
    macro: {density: 4, power: 46 dBm}
    small: {density: 40, power: 30 dBm, bias: 0 dB}
  users: {density: 300, power: 23 dBm}
  fading: rayleigh               # or none, {nakagami: 2}, {rician: 5}
  shadowing: 0 dB
  association: mdroa             # each link picks its own BS; or coupled, droa, nearest
  bandwidth: 10 MHz              # gives rates in Mbit/s too
  noise: {user: {figure: 9 dB}, bs: {figure: 5 dB}}
  self_interference: {user: -110 dB, bs: -110 dB}    # what is left after cancellation

montecarlo:
  precision: 2%                  # half-width of the 95% intervals; a tighter one goes on from this run

report:
  title: My network
  unit: bits                     # or nats; the tables are always in nats

scenarios:
  # How do the rates change as small cells are added?
  densification:
    sweep:                       # any path below `network`; several give their Cartesian product
      tiers.small.density: {from: 10, to: 300, points: 5, scale: log}
    cases:                       # one curve each
      Half duplex: {fd_fraction: 0, self_interference: {user: 0, bs: 0}}
      Full duplex: {}
    tasks: [refined, montecarlo]  # analysis as lines, simulation as markers; `bound` is the paper's
    # coverage: {percentiles: [5]}    # adds the cell-edge rate
    # plot: {title: Adding small cells, scale: linear}

  # How much must a base station cancel before full duplex beats TDD?
  cancellation:
    tasks: [break_even]
