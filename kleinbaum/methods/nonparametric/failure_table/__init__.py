"""The table of ordered failure times, from which the Kaplan–Meier curve is built."""
