"""Starts the servers and the load generator, measures them, and prints the results."""
