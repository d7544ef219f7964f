name: recommended
