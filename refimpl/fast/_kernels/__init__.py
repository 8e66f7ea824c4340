"""How kernels are stored, validated and built from one another."""
