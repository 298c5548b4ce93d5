"""Graphs in the Neuromorphic Intermediate Representation (NIR), as layers of cells."""
