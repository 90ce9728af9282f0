"""What is shown about one contract: its terms, options, previews and statements."""
