"""How far a kernel is from equilibrium: in Frobenius norm, KL divergence and total variation."""
