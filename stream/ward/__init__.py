"""The ward file: which beds are expected, who lies in them, and with what limits."""
