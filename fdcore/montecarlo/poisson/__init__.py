"""The fast simulator. Its speed comes from its assumptions: Poisson fields, one slope, no antennas."""
