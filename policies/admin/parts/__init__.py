"""Panels, tables and fields that the pages of several subjects share."""
