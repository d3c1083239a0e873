"""The largest inputs that reliab accepts. Each is far above real use."""

FAILURES = 50_000_000
"""Failures in one fleet, after any ``count`` column is expanded."""

COUNT = 1_000_000
"""The ``count`` on one row."""

AGE = 1e18
"""Any age. Its reciprocal is the smallest age above zero."""

SIMULATED_EVENTS = 50_000_000
"""Failures expected in one simulation."""
