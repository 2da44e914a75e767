"""Written by `lineside build`. It starts the firmware only if every file is from this build."""


def _require_whole_copy(role: str, files: str) -> None:
    import binascii
    import gc
    import sys

    for line in files.strip().split("\n"):
        expected, path = line.split()
        crc = 0
        try:
            with open(path, "rb") as file:
                while chunk := file.read(512):
                    crc = binascii.crc32(chunk, crc)
            if crc == int(expected, 16):
                continue
        except OSError:
            pass
        # No pin has been touched since reset. Stay here, and tell whoever asks why.
        why = '"the copy is incomplete (' + path + ' is missing or changed): flash it again"'
        asked = "hello"
        while True:
            if asked == "hello":
                print('{"hello": "' + role + '", "name": "", "selftest": [' + why + "]}")
            elif asked:
                print('{"error": ' + why + "}")
            asked = sys.stdin.readline().strip()

    # Garbage left between modules as they load breaks up the heap. The runner undoes this.
    gc.collect()
    if threshold := getattr(gc, "threshold", None):  # CircuitPython has none
        threshold(8192)
