"""A paper's table of ratios: crude and adjusted, side by side."""
