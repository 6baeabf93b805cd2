"""The events and subjects that a trial needs, or the power that it has."""
