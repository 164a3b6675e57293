# Liu and Hu, "Full-Duplex Heterogeneous Networks with Decoupled User Association: Rate Analysis and
# Traffic Scheduling": its five figures, and a verdict on each of its claims.
seed: 1

report:
  title: "Full duplex with decoupled association: the paper, reproduced"
  claims: true

# The paper's Table I. It gives no range for the small cells' density; this run takes 10 to 500 /km².
network:
  path_loss_exponent: 4
  tiers:
    macro: {density: 1, power: 40 W}
    small: {density: 50, power: 1 W}
  users: {density: 500, power: 100 mW}
  fading: rayleigh
  association: mdroa

montecarlo: {precision: 1%}

x-densities: &densities {from: 10, to: 500, points: 8, scale: log}
x-half-duplex: &half_duplex {fd_fraction: 0}
x-paper-epsilon: &paper_epsilon {self_interference: {user: 1e-8, bs: 1e-5}}
x-cancellation: &cancellation
  Perfect cancellation: {}
  The paper's cancellation: *paper_epsilon

scenarios:
  drop:
    title: One drop of the network
    network:
      users: {density: 120}  # fewer than the paper's, so that links and void cells can be seen
    tasks: [drop]
    plot: {figure: drop}

  link_rates:
    title: Each link's rate in half and in full duplex
    sweep: {tiers.small.density: *densities}
    cases:
      Half duplex: *half_duplex
      Full duplex, ε = 0: {}
      Full duplex, the paper's ε: *paper_epsilon
    tasks: [bound, refined, montecarlo]
    plot: {figure: link_rates}

  decoupling:
    title: Decoupled against coupled association
    sweep:
      tiers.small.density: *densities
      association: [mdroa, coupled]
    cases: *cancellation
    tasks: [bound, refined, montecarlo]
    coverage: {percentiles: [5]}
    plot: {figure: decoupling}

  rate_regions:
    title: The rate regions
    cases: *cancellation  # full duplex helps in the first and hurts in the second
    tasks: [regions]
    plot: {figure: regions}

  scheduled_rates:
    title: Opportunistic scheduling
    sweep: {tiers.small.density: {from: 10, to: 500, points: 15, scale: log}}
    cases: *cancellation
    tasks: [regions]
    plot: {figure: scheduled_rates}

  association_rules:
    title: Four association rules
    sweep:
      tiers.small.density: [10, 50, 250]
      association: [mdroa, droa, coupled, nearest]
    montecarlo: {precision: 0.5%}  # the rules differ by as little as 1%
    tasks: [montecarlo]

  full_load:
    title: The bound at full load
    sweep: {users.density: [50, 150, 500, 1200, 3060]}  # up to 60 users a BS
    cases:
      Half duplex: *half_duplex
      Full duplex, ε = 0: {}
    tasks: [bound, montecarlo, montecarlo_idealized]

  light_load:  # many cells are void, and the two links' voids differ
    title: The bound at light load
    sweep: {users.density: [5, 15]}
    cases:
      Half duplex: *half_duplex
      Full duplex, ε = 0: {}
    tasks: [bound, refined, montecarlo]

  link_queues:
    title: The queues of one link
    tasks: [regions, scheduling]

  network_queues:
    title: The queues of a whole network
    tasks: [scheduling, network_queues]
    montecarlo: {precision: 5%}
    scheduling:  # a small version of network_queues.yaml
      warmup: 200
      horizon: 1000
      arrivals:
        - {ul: 0.005, dl: 0.025}
        - {ul: 0.02, dl: 0.1}
        - {ul: 0.05, dl: 0.25}
        - {ul: 0.1, dl: 0.5}
        - {ul: 0.2, dl: 1.0}
