"""Which version of an assumption set a contract gets, and what another would change."""
