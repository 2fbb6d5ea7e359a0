"""A model's Keras, LiteRT, ONNX, C and MLflow forms."""
