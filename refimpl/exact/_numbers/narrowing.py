"""Shrinking an interval round a real root. Newton's method proposes; only `side` decides."""

from collections.abc import Callable

from flint import arb, arb_poly

_NEWTON_STEPS = 12
_BISECTIONS = 16


def narrowed(
    polynomial: arb_poly, side: Callable[[arb], int], interval: tuple[arb, arb], bits: int
) -> tuple[arb, arb]:
    """A subinterval of width 2^−bits, or as narrow as the working precision can tell.

    `side(t)` is 1 if the root is certainly above t, −1 if certainly below, and 0 if unknown.
    """
    low, high = interval
    width = arb(2) ** -bits
    while high - low > width:
        guess = _newton(polynomial, ((low + high) / 2).mid(), width / 8)
        for probe in ((guess - width / 4).mid(), (guess + width / 4).mid()):
            if low < probe < high and (found := side(probe)):
                low, high = (probe, high) if found > 0 else (low, probe)
        for _ in range(_BISECTIONS):
            if not high - low > width:
                break
            # The midpoint can be the root itself, but then the second probe is not.
            for probe in (((low + high) / 2).mid(), ((3 * low + high) / 4).mid()):
                if low < probe < high and (found := side(probe)):
                    low, high = (probe, high) if found > 0 else (low, probe)
                    break
            else:
                return low, high
    return low, high


def _newton(polynomial: arb_poly, x: arb, goal: arb) -> arb:
    derivative = polynomial.derivative()
    for _ in range(_NEWTON_STEPS):
        step = (polynomial(x).mid() / derivative(x).mid()).mid()
        if not step.is_finite():
            break
        x = (x - step).mid()
        if abs(step) < goal:
            break
    return x


def ball_sign(ball: arb) -> int:
    """1 or −1 if the ball is certainly positive or negative, otherwise 0."""
    return 1 if ball > 0 else -1 if ball < 0 else 0
