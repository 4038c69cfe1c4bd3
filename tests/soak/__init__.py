"""Long runs of the real `vagal monitor`, with faults. docs/soak.md describes them."""
