"""Fine and Gray's regression model for a cumulative incidence curve."""
