"""The restricted mean survival time: the area under a Kaplan–Meier curve up to a chosen time."""
