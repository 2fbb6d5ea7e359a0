# Run in the project's environment: `. .venv/bin/activate`. See docs/configuration.md.
stages:
  # `dvc repro` does not compose conf/, so this stage does. It also digests the data and your own modules.
  # The others rerun only if their keys, their digests or the code that they import change.
  # None may depend on the folder models/trained, which would have pipeline/dvc.yaml rebuild it. It is in the digests.
  configure:
    cmd: gaitphase config --write params.yaml
    always_changed: true
    outs:
      - params.yaml: {cache: false, persist: true}
      - digests.yaml: {cache: false}
  prepare:
    cmd: gaitphase prepare --params params.yaml out=outputs/dvc
    deps:
      - pipeline/gaitphase/__init__.py
      - pipeline/gaitphase/cli.py
      - pipeline/gaitphase/core
      - pipeline/gaitphase/signals
      - pipeline/gaitphase/io
      - pipeline/gaitphase/datasets
      - pipeline/gaitphase/features
      - pipeline/gaitphase/detectors
      - pipeline/gaitphase/models/__init__.py
      - pipeline/gaitphase/models/folder.py
      - pipeline/gaitphase/models/model.py
      - pipeline/gaitphase/models/shipped.py
      - pipeline/gaitphase/models/table.py
      - pipeline/gaitphase/models/traces.py
      - pipeline/gaitphase/gait/cycles.py
      - pipeline/gaitphase/evaluation
      - pipeline/gaitphase/training
      - pipeline/gaitphase/runs/checking.py
      - pipeline/gaitphase/runs/config.py
      - pipeline/gaitphase/runs/console.py
      - pipeline/gaitphase/runs/folders.py
      - pipeline/gaitphase/runs/labelling.py
      - pipeline/gaitphase/runs/learners.py
      - pipeline/gaitphase/runs/provenance.py
      - pipeline/gaitphase/runs/settings.py
      - pipeline/gaitphase/runs/workspace.py
      - pipeline/gaitphase/stages/prepare.py
      - pipeline/gaitphase/commands/run.py
    params: [dataset, also, test, prepare, digests.yaml: [data, code.prepare]]
    outs:
      - outputs/dvc/prepared
  features:
    cmd: gaitphase features --params params.yaml out=outputs/dvc
    deps:
      - outputs/dvc/prepared
      - pipeline/gaitphase/__init__.py
      - pipeline/gaitphase/cli.py
      - pipeline/gaitphase/core
      - pipeline/gaitphase/signals
      - pipeline/gaitphase/io/store.py
      - pipeline/gaitphase/features
      - pipeline/gaitphase/detectors
      - pipeline/gaitphase/gait/cycles.py
      - pipeline/gaitphase/evaluation
      - pipeline/gaitphase/training
      - pipeline/gaitphase/runs/checking.py
      - pipeline/gaitphase/runs/config.py
      - pipeline/gaitphase/runs/console.py
      - pipeline/gaitphase/runs/folders.py
      - pipeline/gaitphase/runs/learners.py
      - pipeline/gaitphase/runs/prepared.py
      - pipeline/gaitphase/runs/provenance.py
      - pipeline/gaitphase/runs/settings.py
      - pipeline/gaitphase/runs/workspace.py
      - pipeline/gaitphase/stages/features.py
      - pipeline/gaitphase/commands/run.py
    params:
      [seed, features, baseline_features, model.detector, model.grid, baseline.detector, baseline.grid,
       gate.classifiers, gate.features, gate.augment, digests.yaml: [code.features]]
    outs:
      - outputs/dvc/features
  train:
    cmd: gaitphase train --params params.yaml out=outputs/dvc
    deps:
      - outputs/dvc/prepared
      - outputs/dvc/features
      - pipeline/gaitphase/__init__.py
      - pipeline/gaitphase/cli.py
      - pipeline/gaitphase/core
      - pipeline/gaitphase/signals
      - pipeline/gaitphase/io/store.py
      - pipeline/gaitphase/features
      - pipeline/gaitphase/detectors
      - pipeline/gaitphase/models/__init__.py
      - pipeline/gaitphase/models/folder.py
      - pipeline/gaitphase/models/model.py
      - pipeline/gaitphase/models/traces.py
      - pipeline/gaitphase/gait/cycles.py
      - pipeline/gaitphase/evaluation
      - pipeline/gaitphase/training
      - pipeline/gaitphase/runs/checking.py
      - pipeline/gaitphase/runs/config.py
      - pipeline/gaitphase/runs/console.py
      - pipeline/gaitphase/runs/folders.py
      - pipeline/gaitphase/runs/learners.py
      - pipeline/gaitphase/runs/prepared.py
      - pipeline/gaitphase/runs/provenance.py
      - pipeline/gaitphase/runs/settings.py
      - pipeline/gaitphase/runs/trained.py
      - pipeline/gaitphase/runs/workspace.py
      - pipeline/gaitphase/stages/train.py
      - pipeline/gaitphase/commands/run.py
    params: [seed, model, baseline, gate, split, search, digests.yaml: [code.train]]
    outs:
      - outputs/dvc/trained
  benchmark:
    cmd: gaitphase benchmark --params params.yaml out=outputs/dvc
    deps:
      - outputs/dvc/prepared
      - outputs/dvc/trained
      - pipeline/gaitphase/__init__.py
      - pipeline/gaitphase/cli.py
      - pipeline/gaitphase/core
      - pipeline/gaitphase/signals
      - pipeline/gaitphase/io/store.py
      - pipeline/gaitphase/features
      - pipeline/gaitphase/detectors
      - pipeline/gaitphase/models/__init__.py
      - pipeline/gaitphase/models/folder.py
      - pipeline/gaitphase/models/model.py
      - pipeline/gaitphase/models/traces.py
      - pipeline/gaitphase/models/shipped.py
      - pipeline/gaitphase/gait/analysis.py
      - pipeline/gaitphase/gait/walking
      - pipeline/gaitphase/gait/cycles.py
      - pipeline/gaitphase/gait/path
      - pipeline/gaitphase/gait/strides.py
      - pipeline/gaitphase/gait/summary.py
      - pipeline/gaitphase/gait/tripping.py
      - pipeline/gaitphase/gait/tripping_table.py
      - pipeline/gaitphase/evaluation
      - pipeline/gaitphase/training
      - pipeline/gaitphase/runs/checking.py
      - pipeline/gaitphase/runs/config.py
      - pipeline/gaitphase/runs/console.py
      - pipeline/gaitphase/runs/folders.py
      - pipeline/gaitphase/runs/learners.py
      - pipeline/gaitphase/runs/prepared.py
      - pipeline/gaitphase/runs/provenance.py
      - pipeline/gaitphase/runs/settings.py
      - pipeline/gaitphase/runs/trained.py
      - pipeline/gaitphase/runs/trial.py
      - pipeline/gaitphase/runs/workspace.py
      - pipeline/gaitphase/studies
      - pipeline/gaitphase/stages/benchmark.py
      - pipeline/gaitphase/commands/run.py
    params: [seed, detector, shipped, study, digests.yaml: [code.benchmark]]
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
      - pipeline/gaitphase/__init__.py
      - pipeline/gaitphase/cli.py
      - pipeline/gaitphase/core
      - pipeline/gaitphase/signals
      - pipeline/gaitphase/io/store.py
      - pipeline/gaitphase/datasets
      - pipeline/gaitphase/features
      - pipeline/gaitphase/detectors
      - pipeline/gaitphase/models/__init__.py
      - pipeline/gaitphase/models/folder.py
      - pipeline/gaitphase/models/model.py
      - pipeline/gaitphase/models/shipped.py
      - pipeline/gaitphase/models/table.py
      - pipeline/gaitphase/models/traces.py
      - pipeline/gaitphase/gait/cycles.py
      - pipeline/gaitphase/evaluation
      - pipeline/gaitphase/training
      - pipeline/gaitphase/export
      - pipeline/gaitphase/runs/checking.py
      - pipeline/gaitphase/runs/config.py
      - pipeline/gaitphase/runs/console.py
      - pipeline/gaitphase/runs/folders.py
      - pipeline/gaitphase/runs/learners.py
      - pipeline/gaitphase/runs/prepared.py
      - pipeline/gaitphase/runs/provenance.py
      - pipeline/gaitphase/runs/settings.py
      - pipeline/gaitphase/runs/trained.py
      - pipeline/gaitphase/runs/workspace.py
      - pipeline/gaitphase/stages/export.py
      - pipeline/gaitphase/commands/run.py
    params: [export, digests.yaml: [code.export]]
    outs:
      - outputs/dvc/model
  report:
    cmd: gaitphase report --params params.yaml out=outputs/dvc
    deps:
      - outputs/dvc/prepared
      - outputs/dvc/benchmark
      - outputs/dvc/model
      - pipeline/gaitphase/__init__.py
      - pipeline/gaitphase/cli.py
      - pipeline/gaitphase/core
      - pipeline/gaitphase/signals
      - pipeline/gaitphase/io/store.py
      - pipeline/gaitphase/features
      - pipeline/gaitphase/detectors
      - pipeline/gaitphase/models/__init__.py
      - pipeline/gaitphase/models/folder.py
      - pipeline/gaitphase/models/model.py
      - pipeline/gaitphase/models/shipped.py
      - pipeline/gaitphase/models/table.py
      - pipeline/gaitphase/models/traces.py
      - pipeline/gaitphase/gait/cycles.py
      - pipeline/gaitphase/evaluation
      - pipeline/gaitphase/training
      - pipeline/gaitphase/report
      - pipeline/gaitphase/runs/checking.py
      - pipeline/gaitphase/runs/config.py
      - pipeline/gaitphase/runs/console.py
      - pipeline/gaitphase/runs/folders.py
      - pipeline/gaitphase/runs/interrupts.py
      - pipeline/gaitphase/runs/learners.py
      - pipeline/gaitphase/runs/prepared.py
      - pipeline/gaitphase/runs/provenance.py
      - pipeline/gaitphase/runs/settings.py
      - pipeline/gaitphase/runs/tracking
      - pipeline/gaitphase/runs/trained.py
      - pipeline/gaitphase/runs/workspace.py
      - pipeline/gaitphase/stages/report.py
      - pipeline/gaitphase/commands/run.py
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
