"""Step through a trace in the terminal."""
