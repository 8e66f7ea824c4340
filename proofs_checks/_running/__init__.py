"""Running claims: the entry points, workers and checkpoints."""
