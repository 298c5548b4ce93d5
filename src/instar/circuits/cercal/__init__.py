"""The cricket's cercal hairs and terminal abdominal ganglion (Dalgaty et al.)."""
