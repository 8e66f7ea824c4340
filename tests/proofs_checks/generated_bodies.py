"""Random expressions over the claim language and the ordinary operations of Python and sympy."""

import re

import sympy

import proofs_checks
from proofs_checks import claim
from refimpl import exact

# In a form, X is a number, C a condition and K a kernel. Each is replaced at random.
LEAVES = {
    "X": """
        P[0, 1]; P[1, 0]; P[0, 0]; P.pi[0]; P.pi[-1]; HALF; R(1, 3); R(1); R(0); alpha
        trace(K); slem(K); frobenius_squared(K); tv(K, 1); cheeger(K); K[0, 1]; K.pi[0]; kl(K)
        spectrum(K)[-1]; g(K, S); dobrushin(K); hitting_times(K, {x})[y]; K[x, y]
        variance(K, f); dirichlet_form(K, f); asymptotic_variance(K, f); f[x]; mu[0]
        total_variation(mu, nu); kl_divergence(mu, nu); trace(restriction(K, S)); R(finer.k)
        min(P.pi); max(K.matrix); R(len(set(P.pi))); R(P.pi.count(HALF)); K.matrix.det()
        (K.matrix**2 - P.matrix.T)[0, 1]; (2 * sympy.eye(P.n) - K.matrix).inv()[0, 0]
        R(K.matrix.rank()); R(len(argmax(range(P.n), lambda z: K[z, z])))
        frobenius_squared(additive_kernel(P, partition, a)).subs(a, HALF)
        trace(additive_kernel(P, partition, a)).diff(a)
    """,
    "C": """
        is_reversible(K); is_irreducible(K); K == P; K.matrix == P.matrix.T; HALF in P.pi
        P.pi[0] in {HALF: 1}; P.pi == mu; all(K.matrix); P[0, 1] is P[1, 0]
    """,
    "K": "P; P; P; Q; adjoint(P); gibbs_kernel(P, partition); additive_kernel(P, partition, alpha)",
}
FORMS = {
    "X": """
        (X + X); (X - X); (X * X); (X - HALF); (X / X); (1 / X); (X**2); (X**-1); (X * 0.5); abs(X)
        sympy.Abs(X - X); min(X, X); max(X, X); sorted([X, X, X])[1]; minimum(X, X); maximum([X, X])
        sympy.Max(X, X); sympy.Min(X, HALF); (X if C else X); (R(1) if C else R(0)); sympy.sqrt(X)
        sympy.log(X); sympy.exp(X); sympy.floor(2 * X); sympy.sign(X - X); R(int(X)); R(round(X))
        R(float(X)); sympy.simplify(X); X.expand(); sympy.Piecewise((X, X < X), (X, True))
        (a * X).subs(a, X); (a**2 * X).diff(a).subs(a, 1); X.subs(HALF, 0); X.subs(P[0, 1], 0)
        sympy.fraction(X)[1]; R(len(X.free_symbols)); R(len(str(X))); R(len({X, X})); X.evalf()
        or_zero(lambda: 1 // X); remembered(X); entropy([X, 1 - X]); (X % 1); sympy.S(X)
    """,
    "C": """
        (X == X); (X != HALF); (X == 0); bool(X < X); bool(X >= HALF); bool(X); (not C); (C and C)
        bool(less(X, X)); bool(equal(X, X)); bool(member(X, [0, HALF, X])); (compare(X, X) == 0)
        bool(X.is_zero); bool((X - X).is_positive); X.is_Rational; X.is_number; bool(X.is_integer)
        isinstance(X, sympy.Rational); (type(X) is sympy.Integer); (hash(X) == hash(X))
        (str(X) == '1/2'); hasattr(X, 'q'); (X in [X, HALF]); (X is sympy.S.Half); X.equals(X)
    """,
    "K": """
        power(K, 2); compose(K, K); additive_kernel(K, finer, X); gpg_kernel(K, partition)
        chain_from_weights([[X, X], [1, 1]]); lifted_kernel(P, partition, X)
    """,
}
HELPERS = """
from functools import cache

R, HALF, a = sympy.Rational, sympy.Rational(1, 2), sympy.Symbol("a", positive=True)

@cache
def remembered(value):
    return value if less(value, HALF) else 1 - value

def or_zero(compute):
    try:
        return compute()
    except:
        return R(0)
"""
PARAMETERS = ("P", "Q", "partition", "finer", "S", "x", "y", "alpha", "f", "mu", "nu")


def options(table, kind):
    return re.split(r"\s*[;\n]\s*", table[kind].strip())


def filled(form, random, depth):
    def part(match):
        table = FORMS if depth > 0 and random.random() < 0.5 else LEAVES
        return filled(random.choice(options(table, match[0])), random, depth - 1)

    return re.sub(r"\b[XCK]\b", part, form)


def expressions(random, rounds):
    """Every form and every leaf, `rounds` times."""
    for _ in range(rounds):
        for table in (FORMS, LEAVES):
            for kind, shape in (("X", "{}"), ("C", "R(1 if {} else 0)"), ("K", "trace({})")):
                for form in options(table, kind):
                    yield filled(shape.format(form), random, depth=1)


def claim_of(relation):
    names = [name for name in PARAMETERS if re.search(rf"\b{name}\b", relation)]
    namespace = {"sympy": sympy, "__name__": "generated"}
    for module in (exact, proofs_checks):
        namespace |= {name: getattr(module, name) for name in module.__all__}
    exec(f"{HELPERS}\ndef body({', '.join(names)}):\n    yield {relation}", namespace)  # noqa: S102
    return claim()(namespace["body"])
