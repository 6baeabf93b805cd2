"""Reading what was handed in, and deciding whose it is."""
