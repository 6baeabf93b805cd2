"""The families and frailties, and the one likelihood that is built from their hazards and maximised."""
