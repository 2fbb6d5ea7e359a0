# @package _global_
# Avvenuti et al.: foot contacts from a shoe, the trunk and a pocket.
defaults:
  - override /model: none
  - override /model@baseline: none
  - override /gate: none
  - override /detector: [contact_rules, trunk, pocket]
study:
  avvenuti: {_target_: gaitphase.studies.avvenuti.study}
