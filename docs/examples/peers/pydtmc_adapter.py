"""PyDTMC 8.7 or 10.1, behind the protocol."""

import pydtmc
from protocol import serve
from pydtmc import MarkovChain

IS_OLD = pydtmc.__version__.startswith("8.")


def _defined(value):
    """PyDTMC documents None for a chain outside a quantity's domain."""
    if value is None:
        raise NotImplementedError
    return value


def stationary(P):
    return MarkovChain(P).pi[0]


def absolute_gap(P):
    chain = MarkovChain(P)
    return _defined(chain.spectral_gap if IS_OLD else chain.absolute_spectral_gap)


def cheeger(P):
    return _defined(None if IS_OLD else MarkovChain(P).global_conductance)


def mixing_time(P):
    chain = MarkovChain(P)
    if IS_OLD:
        return chain.mixing_time(cutoff_type="traditional")
    return chain.mixing_time(cutoff=0.25, maximum_iterations=1000)


def simulate(P, steps):
    return MarkovChain(P).simulate(steps, initial_state=0, output_indices=True, seed=0)


serve(stationary, absolute_gap, cheeger, mixing_time, simulate)
