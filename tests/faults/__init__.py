"""The fault run: real processes, real servers, seeded faults, and a tally kept by the clients."""
