"""Loading a contract's history and its state on a day. The other subjects build on this."""
