"""Moving a made-up book from one installation into an empty one, by an old system's file."""
