# The accuracy and ablation tables of docs/results.md. Run it with `make evidence`.
# Nothing here goes into DVC's cache, since the forecasts hold the data's own sales.
stages:
  data:
    wdir: ..
    cmd: python -m benchmarks.evidence.data
    always_changed: true
    outs:
      - data/evidence/hashes.json: { cache: false }

  folds:
    wdir: ..
    cmd: python -m benchmarks.evidence.folds
    deps: [
      data/evidence/hashes.json, benchmarks/evidence/sets.py, src/priceplace/sales,
      src/priceplace/markets, src/priceplace/demand/history,
    ]
    outs:
      - data/evidence/folds: { cache: false }

  forecast:
    foreach:
      ours: src/priceplace/demand
      baselines: src/priceplace/demand/point
      mlforecast: evidence/requirements.txt
      chronos: evidence/requirements.txt
    do:
      wdir: ..
      cmd: python -m benchmarks.evidence.forecasts ${key}
      deps:
        - data/evidence/folds
        - benchmarks/evidence/forecasts.py
        - benchmarks/evidence/peers.py
        - ${item}
      outs:
        - data/evidence/${key}.parquet: { cache: false }

  totals:
    wdir: ..
    cmd: python -m benchmarks.evidence.totals
    deps: [data/evidence/folds, benchmarks/evidence/totals.py, src/priceplace/demand]
    outs:
      - data/evidence/totals.parquet: { cache: false }
      - data/evidence/supermarket.parquet: { cache: false }

  christmas:
    wdir: ..
    cmd: python -m benchmarks.evidence.christmas
    deps: [data/evidence/folds, benchmarks/evidence/christmas.py, src/priceplace/demand]
    outs:
      - data/evidence/christmas.parquet: { cache: false }

  ablation:
    wdir: ..
    cmd: python -m benchmarks.evidence.ablation
    deps: [data/evidence/folds, benchmarks/evidence/ablation.py, src/priceplace/demand]
    outs:
      - data/evidence/ablation.parquet: { cache: false }
      - data/evidence/elasticities.parquet: { cache: false }

  tables:
    wdir: ..
    cmd: python -m benchmarks.evidence.tables
    deps: [
      data/evidence/ours.parquet, data/evidence/baselines.parquet, data/evidence/mlforecast.parquet,
      data/evidence/chronos.parquet, data/evidence/totals.parquet, data/evidence/supermarket.parquet,
      data/evidence/christmas.parquet, data/evidence/ablation.parquet,
      data/evidence/elasticities.parquet, benchmarks/evidence/scores.py,
      benchmarks/evidence/tables.py,
    ]
    metrics:
      - evidence/metrics.json: { cache: false }
