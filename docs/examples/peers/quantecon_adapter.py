"""QuantEcon, behind the protocol."""

from protocol import serve
from quantecon import MarkovChain


def stationary(P):
    return MarkovChain(P).stationary_distributions[0]


def simulate(P, steps):
    return MarkovChain(P).simulate(steps, init=0, random_state=0)


serve(stationary, simulate)
