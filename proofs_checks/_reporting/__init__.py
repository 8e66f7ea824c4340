"""Verdicts, witnesses and the report that holds them."""
