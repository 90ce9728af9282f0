"""Terms and events as they come in, by the API, a form or a file. Pure code."""
