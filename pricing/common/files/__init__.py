"""Reading and writing the files that people use."""
