"""Every key with its type, default and description. A file is named after its YAML key."""
