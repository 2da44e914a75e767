import re
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs" / "testing.md"


def test_the_manuals_example_passes(request):
    [example] = re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    names = {}
    exec(example, names)
    tests = [test for name, test in names.items() if name.startswith("test_")]
    assert len(tests) == 2
    for test in tests:
        fixtures = test.__code__.co_varnames[: test.__code__.co_argcount]
        test(*map(request.getfixturevalue, fixtures))
