"""Testing code that takes steps, against the kernel that it is meant to follow."""
