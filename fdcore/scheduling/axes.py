"""Where each link stands along an axis of the simulators' arrays: the order of `fdcore.network.LINKS`."""

DL, UL = 0, 1
