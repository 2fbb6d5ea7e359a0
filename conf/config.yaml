# See docs/configuration.md.
defaults:
  - _self_
  - dataset: simulated
  - model: mlp  # trained, benchmarked and exported
  - features: ${model}
  - model@baseline: lmis  # trained and benchmarked beside it
  - features@baseline_features: ${model@baseline}
  - gate: best
  - split: subject
  - search: grid  # among the candidates of model.grid
  - detector: [shoe_rules, contact_rules, fuzzy, gyro_rules, trunk, pocket]
  - executor: local
  - experiment: null
  - optional pairing: ${experiment}_${dataset}  # what an experiment changes for one data set only
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

out: outputs/run
seed: 0

also: {}  # more data to train on: +dataset@also.agora=agora
test: {}  # data to score on, instead of held-out folds: +dataset@test.moticon=moticon

prepare:
  rate_hz: ${oc.select:model.detector.rate_hz,null}  # null keeps the recordings' common rate, or takes 100 Hz if they differ
  scheme: null  # contact, pappas, perry or lmis: relabels from force sensors, or merges the phases that are there
  calibration: walking  # or poses
  labels_from: null  # hindsight, gyro_rules, foot, shank or a model folder: labels from the feet's IMUs, or else the shanks'
  allow_code: false  # whether that model folder may import its maker's code
  check_labels: true  # repair or leave out the labels that contradict the leg's IMU

detector: {}  # filled from conf/detector
shipped: [foot, shank, trunk]  # the package's models that stand on the leaderboard
study: {}  # further evaluations, which experiments add

export:
  forms: [keras, litert, onnx, c, mlflow]

tracking:
  enabled: true
  uri: null  # null takes MLFLOW_TRACKING_URI, or else mlflow.db in the current folder
  experiment: gaitphase
  register: null  # a name to register the exported model under

hydra:
  output_subdir: null
  job:
    chdir: false
  sweep:
    dir: ${out}
    subdir: ${hydra.job.num}
