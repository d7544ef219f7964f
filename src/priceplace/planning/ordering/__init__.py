"""What new stock is worth to a product at a price, with all its warehouses taken as one."""
