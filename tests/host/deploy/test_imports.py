import pytest

from lineside_host.deploy import imports


@pytest.fixture
def needed(tmp_path, monkeypatch):
    """The modules that a made-up firmware needs, given its main.py and its other files."""

    def needed(main, files=None, **config):
        files = {"lineside/a.py": "", "lineside/b.py": "", **(files or {})}
        for name, source in {"boards/toy/main.py": main, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(source)
        packages = {name: tmp_path / name for name in ("boards", "lineside")}
        monkeypatch.setattr(imports, "_PACKAGES", packages)
        return set(imports.needed_sources({"ROLE": "toy", **config}))

    return needed


@pytest.mark.parametrize(
    "main",
    [
        "import lineside.a",
        "from lineside import a",
        "from lineside.a import Thing",
        "import json, machine\nfrom lineside.a import b",
        "def later():\n  try:\n    pass\n  except OSError:\n    import lineside.a",
    ],
)
def test_every_form_of_import_is_followed(needed, main):
    assert needed(main) == {"lineside/a.py"}


def test_relative_imports_and_cycles_are_followed(needed):
    files = {
        "boards/toy/x.py": "import lineside.deep.c",
        "lineside/deep/c.py": "from .. import a\nfrom .d import e",
        "lineside/deep/d.py": "from . import c",
    }
    assert needed("from . import x", files) == {*files, "lineside/a.py"}


def test_a_package_file_is_shipped_only_if_it_holds_code(needed):
    assert "lineside/__init__.py" not in needed(
        "import lineside.a", {"lineside/__init__.py": '"x"'}
    )
    found = needed("import lineside.a", {"lineside/__init__.py": "from lineside import b"})
    assert found == {"lineside/__init__.py", "lineside/a.py", "lineside/b.py"}


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ("config.REPLICAS > 1", "a"),
        ("len(lineside_config.SITES) > 1", "b"),
        ("getattr(config, 'WIFI', None)", "b"),
        ("TYPE_CHECKING", "b"),
        ("config.REPLICAS > limit", "ab"),
        ("config.MISSING", "ab"),
        ("config == 14", "ab"),
    ],
)
def test_only_a_test_of_the_configuration_drops_a_branch(needed, test, expected):
    main = f"if {test}:\n  import lineside.a\nelse:\n  import lineside.b"
    assert needed(main, REPLICAS=3, SITES=()) == {f"lineside/{name}.py" for name in expected}


def test_an_import_after_an_early_return_is_dropped(needed):
    main = "def make(config):\n  if config.REPLICAS == 1:\n    return\n  import lineside.a"
    assert needed(main, REPLICAS=1) == set()
    assert needed(main, REPLICAS=3) == {"lineside/a.py"}
