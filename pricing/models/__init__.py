from pricing.models.assumptions import AssumptionSet, LifeTable

__all__ = ["AssumptionSet", "LifeTable"]
