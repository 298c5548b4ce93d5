"""Readers of other people's tables and bags."""
