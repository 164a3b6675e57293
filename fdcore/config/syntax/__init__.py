"""How a config is written: encodings, YAML, numbers with units, and blocks of keys."""
