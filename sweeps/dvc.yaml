# Too slow for every `dvc repro`. Run it with `dvc repro sweeps/dvc.yaml`.
stages:
  train_ratio: # the thesis's Figure 5.2 and Appendix E
    wdir: ..
    cmd: '"scripts/stage" train_ratio'
    deps: [data/stages/dataset, data/stages/release.json, data/stages/reports.json]
    params: [
      seed, horizon, start, events, holidays, repeat_closures, costs, network, solver, model,
      split.compare_ratio, study, outlook,
    ]
    outs:
      - metrics/figure_5_2.csv: { cache: false }
      - metrics/train_ratio.csv: { cache: false }
