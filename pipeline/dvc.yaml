# Rebuilds the shipped models: `dvc repro pipeline/dvc.yaml`. See docs/models.md.
# The public sets are downloaded, unless GAITPHASE_ZIPS names a folder that has them as NAME.zip.
stages:
  train:
    foreach: [foot, shank, trunk]
    do:
      wdir: ..
      cmd: python -m gaitphase.commands.rebuild train ${item} --trained outputs/shipped/${item}
      deps:
        - pipeline/gaitphase/commands/rebuild.py
        - pipeline/gaitphase/core
        - pipeline/gaitphase/signals
        - pipeline/gaitphase/datasets
        - pipeline/gaitphase/detectors
        - pipeline/gaitphase/training/shipped
      outs:
        - outputs/shipped/${item}
  publish:
    foreach: [foot, shank, trunk]
    do:
      wdir: ..
      cmd: python -m gaitphase.commands.rebuild publish ${item} --trained outputs/shipped/${item}
      deps:
        - outputs/shipped/${item}
        - conf/dataset
        - pipeline/gaitphase/evaluation
        - pipeline/gaitphase/export/shipped_card.py
        - pipeline/gaitphase/export/templates/shipped.md.j2
      outs:
        - pipeline/gaitphase/models/trained/${item}: {cache: false, persist: true}
