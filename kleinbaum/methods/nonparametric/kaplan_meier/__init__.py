"""The Kaplan–Meier curve, its confidence intervals, and the interval for its median.

``estimate`` turns data into a record of arrays. ``working`` and ``plot`` each read that record, and
``result`` (with ``intervals``) is the public front on the three.
"""
