# Your own orders, at data.path.
name: file
