"""The Kaplan–Meier curve, its Greenwood limits, and the interval for its median."""
