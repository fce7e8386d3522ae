"""From instructions to host vector code."""
