"""The partial likelihood in arrays.

``shares`` weighs the members of each risk set at some coefficients; for ``terms`` that vary with time,
``pieces`` or ``windows`` does. ``ties`` and ``exact`` turn those weights into the terms of the likelihood,
and ``likelihood`` adds them up. The fit, residuals, curves and workings all read their numbers from here.
"""
