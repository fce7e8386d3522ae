"""A cellular SIMD computer that you can program, count and rewind."""

__version__ = "0.1.0"
