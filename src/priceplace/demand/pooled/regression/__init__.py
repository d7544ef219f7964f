"""Each product's dynamic regression, with priors pooled over the catalogue."""
