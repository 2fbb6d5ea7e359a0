defaults: [mlp, _self_]
