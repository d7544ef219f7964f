name: pooled
without: [trees]
