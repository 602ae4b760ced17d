"""Loads that a public port must withstand. Each part prints what it measured, and whether that is good enough."""
