"""``python -m simdemu``."""

from simdemu.cli import main

if __name__ == "__main__":
    main()
