"""Files in: registers, bank statements and books."""
