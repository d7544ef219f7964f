"""Each product's dynamic regression, with priors shared over the catalogue."""
