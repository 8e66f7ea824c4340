"""The command `refimpl verify`."""
