"""Pages that show, edit, merge and erase people."""
