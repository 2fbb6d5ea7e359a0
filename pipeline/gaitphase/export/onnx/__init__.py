"""The ONNX form."""
