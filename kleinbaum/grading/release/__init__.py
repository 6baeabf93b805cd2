"""Handing a homework out, as notebooks or as one page."""
