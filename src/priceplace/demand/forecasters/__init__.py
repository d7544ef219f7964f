"""The interface of a forecaster, and those that come with the package."""
