"""Plots, the terminal replay and the replay page."""
