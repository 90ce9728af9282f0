"""The only writers of life tables and assumption sets."""
