# The figures of docs/results.md and the README. Run it with `make scoreboard`.
# The scores are sums over groups of products, and are kept in git for the next run to pair with.
stages:
  data:
    wdir: ..
    cmd: python -m benchmarks.scoreboard.data
    always_changed: true
    outs:
      - data/scoreboard/hashes.json: { cache: false }

  part:
    foreach: [forecasts, prices, ordering, clearance]
    do:
      wdir: ..
      cmd: python -m benchmarks.scoreboard ${item}
      deps: [data/scoreboard/hashes.json, scoreboard/peers.csv, benchmarks/scoreboard, conf, src/priceplace]
      outs:
        - scoreboard/${item}.csv: { cache: false }

  tables:
    wdir: ..
    cmd: python -m benchmarks.scoreboard.tables
    deps: [scoreboard/forecasts.csv, scoreboard/prices.csv, scoreboard/ordering.csv, scoreboard/clearance.csv]
    metrics:
      - scoreboard/metrics.json: { cache: false }
