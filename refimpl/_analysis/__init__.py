"""`refimpl.analyze`, and what the command of that name computes.

`request` says what can be asked, `costs` what it would take, and `findings` works it out on the
engine that `engine_choice` picks. `report`, `tables` and `picture` present the result.
"""
