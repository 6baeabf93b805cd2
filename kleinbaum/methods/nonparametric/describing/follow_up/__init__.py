"""Each subject's follow-up, as a table and as a timeline."""
