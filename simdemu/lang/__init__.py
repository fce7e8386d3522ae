"""From .lane text to a checked tree to instructions."""
