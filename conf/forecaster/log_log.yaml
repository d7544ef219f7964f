name: log_log
