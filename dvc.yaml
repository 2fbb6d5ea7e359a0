# Run in the project's environment: `. .venv/bin/activate`. See docs/configuration.md.
stages:
  # `dvc repro` does not compose conf/, so this stage does. The others rerun only if their own keys change.
  configure:
    cmd: gaitphase config --write params.yaml
    deps: [conf]
    outs:
      - params.yaml: {cache: false, persist: true}
  prepare:
    cmd: gaitphase prepare --params params.yaml out=outputs/dvc
    deps:
      - pipeline/gaitphase/core
      - pipeline/gaitphase/signals
      - pipeline/gaitphase/io
      - pipeline/gaitphase/datasets
      - pipeline/gaitphase/detectors
      - pipeline/gaitphase/evaluation/audit
      - pipeline/gaitphase/runs/labelling.py
      - pipeline/gaitphase/stages/prepare.py
    params: [dataset, also, test, prepare]
    outs:
      - outputs/dvc/prepared
  features:
    cmd: gaitphase features --params params.yaml out=outputs/dvc
    deps:
      - outputs/dvc/prepared
      - pipeline/gaitphase/features
      - pipeline/gaitphase/detectors
      - pipeline/gaitphase/training/examples.py
      - pipeline/gaitphase/training/augment.py
      - pipeline/gaitphase/stages/features.py
    params:
      [seed, features, baseline_features, model.detector, model.grid, baseline.detector, baseline.grid,
       gate.classifiers, gate.features, gate.augment]
    outs:
      - outputs/dvc/features
  train:
    cmd: gaitphase train --params params.yaml out=outputs/dvc
    deps:
      - outputs/dvc/prepared
      - outputs/dvc/features
      - pipeline/gaitphase/detectors
      - pipeline/gaitphase/evaluation
      - pipeline/gaitphase/training
      - pipeline/gaitphase/stages/train.py
    params: [seed, model, baseline, gate, split, search]
    outs:
      - outputs/dvc/trained
  benchmark:
    cmd: gaitphase benchmark --params params.yaml out=outputs/dvc
    deps:
      - outputs/dvc/prepared
      - outputs/dvc/trained
      - pipeline/gaitphase/detectors
      - pipeline/gaitphase/gait
      - pipeline/gaitphase/evaluation
      - pipeline/gaitphase/studies
      - pipeline/gaitphase/runs/trial.py
      - pipeline/gaitphase/stages/benchmark.py
    params: [seed, detector, study]
    outs:
      - outputs/dvc/benchmark
      - outputs/dvc/leaderboard.csv
      - outputs/dvc/metrics.json
  export:
    cmd: gaitphase export --params params.yaml out=outputs/dvc
    deps:
      - outputs/dvc/prepared
      - outputs/dvc/trained
      - outputs/dvc/benchmark
      - pipeline/gaitphase/export
      - pipeline/gaitphase/stages/export.py
    params: [export]
    outs:
      - outputs/dvc/model
  report:
    cmd: gaitphase report --params params.yaml out=outputs/dvc
    deps:
      - outputs/dvc/prepared
      - outputs/dvc/benchmark
      - outputs/dvc/model
      - pipeline/gaitphase/report
      - pipeline/gaitphase/stages/report.py
      - pipeline/gaitphase/runs/tracking.py
    params: [tracking]
    outs:
      - outputs/dvc/report.html
      - outputs/dvc/config.yaml
      - outputs/dvc/plots

metrics:
  - outputs/dvc/metrics.json

plots:
  - Event F1:
      template: bar_horizontal
      x: event_f1
      y: {outputs/dvc/leaderboard.csv: detector}
  - outputs/dvc/plots
