"""Running jobs: Snakemake, SLURM and Dask, and what the user sees meanwhile."""
