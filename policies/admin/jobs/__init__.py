"""Pages that upload files and follow long work."""
