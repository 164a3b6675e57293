"""From the store to the files that a run publishes."""
