# Does opportunistic full duplex still win in a network, where each busy queue slows its neighbours?
# docs/studies/network_queues.md has the findings and the sources of these values.
seed: 1

report: {title: Scheduling in a whole network}

network:
  path_loss_exponent: 3.67       # 140.7 + 36.7 log10(d / km) dB
  path_loss_at_1m: 30.6 dB
  tiers:
    macro: {density: 4.6, power: 46 dBm}    # sites 500 m apart
    small: {density: 50, power: 30 dBm}
  users: {density: 500, power: 23 dBm}
  bandwidth: 10 MHz
  noise: {user: {figure: 9 dB}, bs: {figure: 5 dB}}

montecarlo: {precision: 5%}

scenarios:
  policies:
    cases:
      80 dB cancellation: {self_interference: {user: -80 dB, bs: -80 dB}}
      105 dB cancellation: {self_interference: {user: -105 dB, bs: -105 dB}}
      130 dB cancellation: {self_interference: {user: -130 dB, bs: -130 dB}}
    tasks: [scheduling, network_queues]
    rates_from: refined
    scheduling:
      policies: [half_duplex, full_duplex, opportunistic, downlink_opportunistic, max_weight]
      arrivals:                  # three parts downlink to one part uplink
        - {ul: 0.01, dl: 0.03}
        - {ul: 0.02, dl: 0.06}
        - {ul: 0.04, dl: 0.12}
        - {ul: 0.07, dl: 0.21}
        - {ul: 0.12, dl: 0.36}
        - {ul: 0.2, dl: 0.6}
