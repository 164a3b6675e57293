"""From a config to tables: plan, tasks on Dask, the Zarr store, and the files that a run publishes."""
