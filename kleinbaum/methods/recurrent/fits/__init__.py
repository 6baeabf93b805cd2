"""The four Cox approaches to recurrent events, side by side."""
