from pricing.models.assumptions import AssumptionSet, LifeTable
