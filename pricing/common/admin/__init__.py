"""Pages, forms, tables and charts. They know nothing of insurance."""
