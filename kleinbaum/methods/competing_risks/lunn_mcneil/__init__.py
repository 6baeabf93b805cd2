"""Lunn and McNeil's single Cox model for all the causes."""
