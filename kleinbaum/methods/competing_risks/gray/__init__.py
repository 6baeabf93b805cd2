"""Gray's test that groups share one cumulative incidence curve."""
