"""What the paper minimises: distances from Π, entropies and functions of a cut."""
