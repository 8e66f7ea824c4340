"""Asking a target, judging its replies and explaining its failures."""
