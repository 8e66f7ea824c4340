"""Finding the chain in a grid of cells, which text, a workbook or JSON records gave."""
