# Any scikit-learn regressor, at forecaster.estimator.
name: regressor
