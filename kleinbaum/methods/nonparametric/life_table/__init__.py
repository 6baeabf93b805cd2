"""The actuarial life table: survival from counts in fixed intervals."""
