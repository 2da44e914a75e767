import os


def attempt(function, *arguments):
    try:
        print(repr(function(*arguments)))
    except OSError as error:
        print("errno", error.errno)


os.mkdir("logs")
with open("logs/a.txt", "w") as file:
    print(file.write("one\r\ntwo\n"), file.tell())
    print(os.stat("logs/a.txt")[6])
with open("logs/a.txt", "a") as file:
    file.write("three")
with open("/logs/../logs/a.txt") as file:
    print(repr(file.read(2)), repr(file.readline()), [line for line in file], repr(file.read()))
with open("logs/a.txt", "r+b") as file:
    file.seek(-5, 2)
    file.write(b"T")
    file.seek(0)
    buffer = bytearray(4)
    print(file.readinto(buffer), buffer, file.readlines())
os.chdir("logs")
print(os.getcwd(), os.listdir(), [entry for entry in os.ilistdir("/logs")], os.stat("a.txt")[:7])
attempt(open, "missing")
attempt(open, "missing/b", "w")
attempt(open, "a.txt", "x")
attempt(open, "/logs")
attempt(os.mkdir, "/logs")
attempt(os.rmdir, "/logs")
attempt(os.remove, "missing")
attempt(os.listdir, "missing")
attempt(os.rename, "missing", "b")
os.chdir("/")
attempt(os.rename, "logs", "old")
attempt(os.rename, "old/a.txt", "old/b.txt")
attempt(os.listdir, "old")
attempt(os.remove, "old/b.txt")
attempt(os.listdir, "old")
attempt(os.rmdir, "old")
attempt(os.stat, "old")
