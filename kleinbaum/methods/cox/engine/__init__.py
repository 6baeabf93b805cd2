"""The partial likelihood in arrays.

``shares`` and ``windows`` weigh the members of each risk set at some coefficients; ``ties`` and ``exact``
turn those weights into the terms of the likelihood; ``likelihood`` adds the terms up. Everything else (the
fit, residuals, curves and workings) reads its numbers from here.
"""
