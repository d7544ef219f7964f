name: recent_mean
