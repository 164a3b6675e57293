"""From a config to units of work, their cost, and the jobs that hold them."""
