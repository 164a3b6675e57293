"""Which columns of a table hold the places, what their text means, and where on Earth that is."""
