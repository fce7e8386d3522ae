"""The instruction set, the machine's state and the step engine."""
