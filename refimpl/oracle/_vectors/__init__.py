"""Computing the files that are shipped in `suite/`."""
