# The two samples of each hop, as the shipped models take them.
defaults: [gru, _self_]
lags_s: [0.0, 0.01]
hop_s: 0.02
