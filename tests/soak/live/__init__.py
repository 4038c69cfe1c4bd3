"""A ward in real time, through the real transports, with faults."""
