"""Section 6 of the paper, behind `refimpl reproduce`. Nothing here is public.

`_experiments` computes on the exact engine, `_observations` decides what the paper reports,
`_tables` turns both into rows of certified decimals, `_figures` draws those rows, and `_run` shares
the work between processes and writes the files.
"""

__all__: list[str] = []
