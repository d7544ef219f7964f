name: log_linear
