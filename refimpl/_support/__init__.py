"""What the packages of refimpl share. Nothing here is public, or knows the paper's mathematics."""
