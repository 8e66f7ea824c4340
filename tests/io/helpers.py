from fractions import Fraction

from refimpl._support.scalars import as_fraction

# Neither symmetric nor doubly stochastic, so that a swapped row or column shows.
ROWS = [["0.5", "0.25", "0.25"], ["0.125", "0.75", "0.125"], ["0.2", "0", "0.8"]]
MATRIX = [[Fraction(cell) for cell in row] for row in ROWS]
ABC, NUMBERED = ("a", "b", "c"), ("0", "1", "2")


def dense(table):
    matrix = [[0] * table.n for _ in range(table.n)]
    for x, y, value in zip(table.rows, table.columns, table.values, strict=True):
        assert value != 0
        assert matrix[x][y] == 0
        matrix[x][y] = as_fraction(value)
    return matrix


def write(folder, content, name="chain.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
