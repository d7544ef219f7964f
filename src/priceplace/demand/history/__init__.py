"""What a forecaster learns from: units, prices, closures and exposure."""
