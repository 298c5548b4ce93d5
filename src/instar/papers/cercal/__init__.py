"""Dalgaty et al., on the cricket's cercal system."""
