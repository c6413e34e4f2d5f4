"""What the tests of secret sharing have in common. The formats are those of formats.md."""

import hashlib
import os
import pty
import subprocess

from programs import environment, program, run

DIGITS = "0123456789abcdefghjkmnpqrstvwxyz"


def secret(*args, **options):
    return run("keycast", "secret", *args, **options)


def split(data, threshold, holders, *flags):
    return secret("split", "-t", threshold, "-n", holders, *flags, stdin=data).text.split("\n")


def combine(lines, *flags, **options):
    return secret("combine", *flags, stdin="".join(line + "\n" for line in lines), **options)


def mistype(line, at=100):
    return line[:at] + ("x" if line[at] == "z" else "z") + line[at + 1:]


def forge(line, at=-69):
    """Alters one byte of the record, by default the last of its values, and mends the checksum."""
    label, text = line.rsplit("-", 1)
    bits = "".join(f"{DIGITS.index(digit):05b}" for digit in text)
    record = bytearray(int(bits[i:i + 8], 2) for i in range(0, len(bits) - 7, 8))
    record[at] ^= 1
    record[-4:] = hashlib.blake2b(b"keycast share checksum\0" + record[:-4], key=bytes(32),
                                  digest_size=32).digest()[:4]
    bits = "".join(f"{byte:08b}" for byte in record).ljust(len(bits), "0")
    return label + "-" + "".join(DIGITS[int(bits[i:i + 5], 2)] for i in range(0, len(bits), 5))


def at_terminal(args, answers, piped=True):
    """Types each answer at a prompt. Gives the exit status, stdout and what the terminal showed.

    An answer can be a function of what has been shown so far.
    """
    ours, theirs = pty.openpty()
    with subprocess.Popen([program("keycast"), *map(str, args)], stdin=theirs, stderr=theirs,
                          stdout=subprocess.PIPE if piped else theirs,
                          env=environment()) as process, open(ours, "r+b", buffering=0) as terminal:
        os.close(theirs)
        shown, left = b"", list(answers)
        try:
            while piece := terminal.read(4096):
                shown += piece
                if shown.endswith(b": ") and b"keycast" not in shown.rsplit(b"\n", 1)[-1]:
                    answer = left.pop(0) if left else ""
                    typed = answer(shown.decode()) if callable(answer) else answer
                    terminal.write(typed.encode() + b"\n")
        except OSError:
            pass  # Linux reports the end of a terminal as an error.
        assert not left, shown
        output = process.stdout.read() if piped else None
    return process.returncode, output, shown.decode()
