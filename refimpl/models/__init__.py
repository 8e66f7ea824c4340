"""Named chains, on either engine: the paper's spin model, classical chains and constructions."""

from refimpl.models._classical import (
    barbell,
    cycle,
    ehrenfest,
    hypercube,
    path,
    star,
    wielandt,
    winning_streak,
)
from refimpl.models._spins import (
    curie_weiss,
    energy_partition,
    magnetisation_partition,
    sign_partition,
)
from refimpl.models._walks import birth_death, graph_walk, metropolis

__all__ = [
    "barbell",
    "birth_death",
    "curie_weiss",
    "cycle",
    "ehrenfest",
    "energy_partition",
    "graph_walk",
    "hypercube",
    "magnetisation_partition",
    "metropolis",
    "path",
    "sign_partition",
    "star",
    "wielandt",
    "winning_streak",
]
