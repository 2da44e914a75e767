import io
import random
import re
from collections import OrderedDict, deque, namedtuple

import micropython
import ujson

for seed in (0, 1, -7):
    random.seed(seed)
    print([random.getrandbits(bits) for bits in (32, 0, 5)], random.choice("abcd"))
    print([random.randint(1, 8) for _ in range(9)], random.randrange(50, 0, -7))

for pattern, text in (
    ("a{2}", "aa a{2}"),
    (r"(\d+)-(\w*)", "on 12-ab."),
    ("a.b", "a\nb"),
    ("a$", "a\n"),
    (r"\bx", "x bx"),
    (r"[^\s,]+?,", " one,two"),
    ("(?:ab)+|c", "cabab"),
    (b"[a-c]+", b"xbca"),
    ("(?P<name>a)", "a"),
    ("(", "a"),
):
    try:
        found = re.search(pattern, text)
        print(repr(found and found.group(0)), re.match(pattern, text) is None)
    except ValueError:
        print("refused")
print(re.compile(",").split("a,b,c", 1), re.compile("x*").split("axb"))
print(re.sub("(a)", r"\1\g<1>", "bab"), re.sub("^a", lambda found: "<>", "aab"))

queue = deque((1, 2, 3), 2)
queue.appendleft(0)
print(list(queue), len(queue), queue.pop(), queue[0], bool(queue))
for arguments in ((), ((1, 2), 1, 1)):
    try:
        deque(*arguments)
    except (TypeError, IndexError) as error:
        print(type(error).__name__)
print(namedtuple("Point", "x y")(1, 2), list(OrderedDict([("b", 1), ("a", 2)])), ujson.dumps([1]))

try:
    from collections import abc  # noqa: F401
except ImportError:
    print("no abc")

ring = micropython.RingIO(8)
print(ring.write(b"ab\ncdefghij"), ring.readline(), ring.any(), ring.read(2), ring.read())

text, block = io.StringIO(), bytearray(6)
ujson.dump(["ab", None], text)
print(text.write("Süd"), text.tell(), text.seek(2), text.readinto(block), list(block))
print(text.seek(0), text.write(block, 2), text.getvalue())
