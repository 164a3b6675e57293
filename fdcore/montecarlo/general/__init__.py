"""The general simulator, for any network. A drop goes through these files in order:

`sites` and `users` place the nodes, `pairs` and `antennas` give each pair's gain, `association` picks the
cells, `transmitters` says who is on, and `downlink` and `uplink` sum what typical users' links suffer.
Laws and patterns reach the kernels as tables, and a pair's draws come from its nodes' keys.
"""
