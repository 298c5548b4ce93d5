"""Kenyon cells whose output weights learn on the chip."""
