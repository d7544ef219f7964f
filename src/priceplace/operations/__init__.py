"""What the commands and the Python functions both do, for a configuration."""
