"""From a plan's inputs and a demand model to prices, stock and the plan's tables."""
