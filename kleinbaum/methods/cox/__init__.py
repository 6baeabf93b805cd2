"""The Cox model, and the methods built on it.

Imports run up this list.

- ``engine/``: the partial likelihood and its residuals, in arrays.
- ``model`` and ``estimate``: the records of a model and of its fit, with ``checks`` and ``patterns``.
  ``working/`` and ``plot`` show them.
- What is made from those records, such as ``curves/``, ``spline/`` and the residual tests in
``diagnostics/``. - ``likelihood``, ``predictions`` and ``result``: what users receive, which hands its record
to the above. - What takes or returns a user's fit, such as ``stratified/`` and ``frailty/``.
"""
