# The raw samples, in their order.
defaults: [mlp, _self_]
windows_s: []
lags_s: [0.0]
max_examples: 5000000
