"""Importing TensorFlow late, quietly, and set to repeat its results."""

import io
import logging
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from typing import Any


@contextmanager
def hushed() -> Iterator[None]:
    """Hold back what native code writes to standard error. It is shown after all if the block fails."""
    sys.stderr.flush()
    original = os.dup(2)
    with tempfile.TemporaryFile() as held:
        os.dup2(held.fileno(), 2)
        try:
            yield
        except Exception:
            held.seek(0)
            os.write(original, held.read())
            raise
        finally:
            sys.stderr.flush()
            os.dup2(original, 2)
            os.close(original)


@cache
def tensorflow() -> Any:
    """The module. These networks are too small to gain from a GPU, so it stays on the processor."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
    os.environ.setdefault("CUDA_VISIBLE_DEVICES", "-1")
    os.environ["KERAS_BACKEND"] = "tensorflow"
    with hushed():
        import tensorflow as tf

        tf.get_logger().setLevel("ERROR")
        tf.function(lambda x: x + 1, jit_compile=True)(tf.zeros(1))  # the compiler announces its first use
    return tf


def keras() -> Any:
    tensorflow()
    import keras

    return keras


@contextmanager
def quiet() -> Iterator[None]:
    """Drop warnings, progress bars and banners, whether Python or native code writes them."""
    dropped, disabled = io.StringIO(), logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with hushed(), redirect_stdout(dropped), redirect_stderr(dropped), warnings.catch_warnings(record=True):
            yield
    finally:
        logging.disable(disabled)
