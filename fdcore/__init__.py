"""What full duplex and decoupled association are worth in a multi-tier cellular network."""
