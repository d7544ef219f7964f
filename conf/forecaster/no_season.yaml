name: pooled
without: [season]
