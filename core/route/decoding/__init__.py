"""The search for the best route under one hypothesis."""
