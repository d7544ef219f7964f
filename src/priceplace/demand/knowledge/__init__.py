"""What the merchant knows that history does not, laid over any forecaster's outlook."""
