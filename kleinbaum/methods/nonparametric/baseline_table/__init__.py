"""A paper's Table 1: the subjects at the start of follow-up, in all and by group."""
