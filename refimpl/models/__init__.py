"""Named chains, on either engine: the paper's spin model and three standard constructions."""

from refimpl.models._spins import (
    curie_weiss,
    energy_partition,
    magnetisation_partition,
    sign_partition,
)
from refimpl.models._walks import birth_death, graph_walk, metropolis

__all__ = [
    "birth_death",
    "curie_weiss",
    "energy_partition",
    "graph_walk",
    "magnetisation_partition",
    "metropolis",
    "sign_partition",
]
