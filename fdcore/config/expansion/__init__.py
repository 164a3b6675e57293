"""From checked blocks to scenarios, points and networks."""
