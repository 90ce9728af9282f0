"""Registers, bank statements and books coming in; reports going out."""
