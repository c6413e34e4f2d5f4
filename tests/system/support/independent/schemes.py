"""The wrapping keys of docs/internals/protocol.md, for the independent member."""

from functools import cache, reduce

from independent.formats import KeySet, Packet, derive
from independent.wire import Reader, number

PERSONAL, OR, SUBSET_DIFFERENCE, AND = range(1, 5)
CELL_KEYS, SUBSET_LABELS, FIAT_NAOR_KEYS, PEER_KEYS = range(1, 5)


def xor(left: bytes, right: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(left, right, strict=True))


def digits(value: int, base: int, count: int) -> list[int]:
    return [value // base ** i % base for i in range(count)]


@cache
class Field:
    """GF(q), by a table of the powers of x."""

    def __init__(self, q: int) -> None:
        self.q = q
        self.p = next(p for p in range(2, q + 1) if q % p == 0)
        self.k = next(k for k in range(1, q) if self.p ** k == q)
        self.powers = next(powers for low in range(q) if len(powers := self._orbit(low)) == q - 1)

    def _orbit(self, low: int) -> list[int]:
        """The powers of x modulo x^k + low, if they come back to 1."""
        powers = [1]
        while len(powers) < self.q:
            top, shifted = divmod(powers[-1] * self.p, self.q)
            if (power := self.add(shifted, low, -top)) == 1:
                return powers
            powers.append(power)
        return []

    def add(self, a: int, b: int, times: int = 1) -> int:
        pairs = zip(digits(a, self.p, self.k), digits(b, self.p, self.k))
        return sum((x + times * y) % self.p * int(self.p ** i) for i, (x, y) in enumerate(pairs))

    def multiply(self, a: int, b: int) -> int:
        return a and b and self.powers[(self.powers.index(a) + self.powers.index(b)) % (self.q - 1)]


def cells(held: KeySet) -> list[int]:
    """The cell of each key."""
    layout = Reader(held.layout[1:])
    layout.magic(b"KCHF")
    construction, t = layout.leb128(), layout.leb128()
    if construction == 1:
        return [held.slot]
    if construction != 2:
        raise ValueError(f"groups do not use construction {construction}")
    q, d = layout.leb128(), layout.leb128()
    field, c = Field(q), digits(held.slot, q, d + 1)

    def symbol(r: int) -> int:
        return c[d] if r == q else reduce(lambda v, a: field.add(field.multiply(v, r), a), c[::-1])

    return [r * q + symbol(r) for r in range(d * t * (t - 1) // 2 + 1)]


def advanced(key: bytes, steps: int) -> bytes:
    for _ in range(steps):
        key = derive(key, "chain")
    return key


def or_key(held: KeySet, packet: Packet, cell: int) -> bytes | None:
    key = dict(zip(cells(held), held.keys, strict=True)).get(cell)
    return key and advanced(key, packet.position - held.position)


def and_key(held: KeySet, packet: Packet, slot: int) -> bytes | None:
    if slot != held.slot:
        return None
    total = reduce(xor, (advanced(key, packet.position - held.position) for key in held.keys))
    return derive(total, "and", number(held.generation, 8) + number(slot, 4))


def subset_key(held: KeySet, _: Packet, wrap_id: int) -> bytes | None:
    depth = held.layout[1]
    a, j = divmod(wrap_id, 2 ** 32)
    mine, theirs = f"{2 ** depth + held.slot:b}", f"{j:b}"  # A node's bits are its path.
    b = next((level for level, bit in enumerate(theirs) if bit != mine[level]), 0)
    if b <= a:
        return None
    label = held.keys[a * (2 * depth - a + 1) // 2 + b - a - 1]
    for bit in theirs[b + 1:]:
        label = derive(label, "subset right" if bit == "1" else "subset left")
    return derive(label, "subset key")


# For each kind of wrap: the kind of key set that it needs, and its wrapping key if it reaches that.
SCHEMES = {OR: (CELL_KEYS, or_key), SUBSET_DIFFERENCE: (SUBSET_LABELS, subset_key),
           AND: (CELL_KEYS, and_key)}
