"""Deciding a claim on one instance, and adding up what many trials found."""
