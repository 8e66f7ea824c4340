import re
import warnings
from dataclasses import fields
from fractions import Fraction

from refimpl import InputError
from refimpl._support.scalars import as_fraction
from refimpl._support.table import Handling
from refimpl.io._load import read_matrix
from refimpl.io._options import Options

# Neither symmetric nor doubly stochastic, so that a swapped row or column shows.
ROWS = [["0.5", "0.25", "0.25"], ["0.125", "0.75", "0.125"], ["0.2", "0", "0.8"]]
MATRIX = [[Fraction(cell) for cell in row] for row in ROWS]
ABC, NUMBERED = ("a", "b", "c"), ("0", "1", "2")


def read_table(path, **options):
    """The numbers in a file, before they are interpreted."""
    names = {field.name for field in fields(Handling)} & options.keys()
    handling = Handling(**{name: options.pop(name) for name in names})
    return read_matrix(path, Options(**options, handling=handling))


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


def law(P):
    return [float(mass) for mass in P.pi]


def advised(message):
    """Each set of keywords that a message offers, the likeliest first."""
    offers = re.findall(r"use [-a-z ]+ \((\w+=True(?:, \w+=True)*)\)", str(message))
    return [dict.fromkeys(re.findall(r"(\w+)=True", offer), True) for offer in offers]


def followed(load):
    """The chain that taking the first advice each time ends with, and the keywords that gave it."""
    options = {}
    with warnings.catch_warnings(action="ignore"):
        while True:
            try:
                return load(**options), options
            except InputError as error:
                offers = advised(error)
                if not offers or offers[0].keys() <= options.keys():
                    raise
                options |= offers[0]
