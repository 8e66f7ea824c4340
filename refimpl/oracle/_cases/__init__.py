"""The small cases: fixed, generated and replayed."""
