"""deeptime, behind the protocol."""

from deeptime.markov.msm import MarkovStateModel
from deeptime.markov.tools import analysis
from protocol import serve


def stationary(P):
    return analysis.stationary_distribution(P)


def slem(P):
    # The eigenvalues come by decreasing modulus.
    return abs(analysis.eigenvalues(P)[1])


def absolute_gap(P):
    return 1 - slem(P)


def simulate(P, steps):
    return MarkovStateModel(P).simulate(steps, start=0, seed=1)


serve(stationary, slem, absolute_gap, simulate)
