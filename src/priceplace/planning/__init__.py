"""From a plan's inputs and a forecast to prices and stock."""
