"""Where the instances of a claim come from."""
