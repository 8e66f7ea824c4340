"""Float64 tools that know nothing of kernels: arrays, error estimates and linear solvers."""
