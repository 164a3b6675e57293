# The duplex schemes among low-power small cells, where full duplex has its best chance.
# docs/studies/small_cells.md has the findings.
seed: 1
report: {title: Duplex schemes among small cells, unit: bits}

network:
  carrier: 4 GHz
  bandwidth: 100 MHz
  propagation: {bs_user: umi, bs_bs: umi, user_user: umi}
  max_distance: 400 m
  tiers:
    small:
      density: 50
      layout: {hard_core: 60 m}
      power: 24 dBm                  # about that of a user
      height: 6 m
      min_distance: 5 m
      antenna: {gain: 5 dBi}
  users: {density: 400, power: 23 dBm, height: 1.5 m, duplex: half}    # all outdoors
  association: rsrp
  noise: {user: {figure: 9 dB}, bs: {figure: 7 dB}}
  self_interference: {bs: -110 dB}

montecarlo: {precision: 3%, floor: 0.002}

scenarios:
  schemes:
    title: Five schemes at three loads
    cases:
      TDD: {frame: DDDDU}
      SBFD, XXXXU: {frame: XXXXU}
      SBFD, XXXXX: {frame: XXXXX}
      Dynamic TDD: {frame: F}
      Full duplex: {frame: B}
    tasks: [file_traffic]
    traffic:
      efficiency: 75%
      max_rate: 7.4
      duration: 4 s
      loads:
        - {dl: 2 Mbit/s, ul: 0.5 Mbit/s}
        - {dl: 6 Mbit/s, ul: 1.5 Mbit/s}
        - {dl: 12 Mbit/s, ul: 3 Mbit/s}
