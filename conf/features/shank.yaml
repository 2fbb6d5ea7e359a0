defaults: [foot, _self_]
