"""The fly's receptor and projection neurons (Carter et al.)."""
