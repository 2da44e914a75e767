"""A study of how the handover policy delays a brake order to a metro train."""
