# A simulated market in the shape of the thesis's retailer.
name: demo
