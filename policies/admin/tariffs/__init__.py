"""Assumption sets: their versions, drafts and variants."""
