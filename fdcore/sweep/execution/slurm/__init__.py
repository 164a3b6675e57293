"""Running on SLURM: what a partition allows, how jobs stand in the queue, and the executor."""
