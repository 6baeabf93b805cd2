"""Immortal-time bias: what goes wrong when a treatment that must be waited for is coded as if fixed."""
