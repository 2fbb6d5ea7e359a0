from gaitphase.core import compiled


def test_a_change_in_a_part_gives_another_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "__file__", str(tmp_path / "core/compiled.py"))

    def name_with(text):
        (tmp_path / "part.py").write_text(text)
        return compiled.compiled_with("*.py")(lambda: 1).py_func.__qualname__

    assert name_with("old") == name_with("old") != name_with("new")
