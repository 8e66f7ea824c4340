"""What `refimpl analyze` computes. Nothing here is public.

`_request` says what can be asked, `_costs` what it would take, and `_report` works it out.
"""
