"""What people look at: reports and MLflow runs."""
