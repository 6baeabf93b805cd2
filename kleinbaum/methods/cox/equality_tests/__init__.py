"""Four tests of whether groups differ, side by side."""
