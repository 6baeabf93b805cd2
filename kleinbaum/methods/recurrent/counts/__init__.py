"""How many events each subject has."""
