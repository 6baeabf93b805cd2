"""The plots on which a family's survival curves become straight lines."""
