"""Who is entitled to what. It runs nothing, and knows the product only from its manuals."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from independent.formats import Header, Packet
from material import Keyring, Pool

MINUTE, HOUR, DAY = 60, 3600, 86400
FOREVER = 1000 * 365 * DAY

RULES = {
    1: "revocation is absolute",
    2: "nobody is locked out",
    3: "a newcomer cannot read the past",
    4: "the newest broadcast is enough, and stays small",
    5: "only the authority makes broadcasts, and no key moves backwards or sideways",
    6: "acknowledged means durable",
    7: "a weaker scheme is never chosen silently",
    8: "a copy of a revoked home gets nothing",
    9: "a wrong clock destroys no key",
    10: "a server that has lost history stops serving",
    11: "nobody holds two shares",
    12: "commands do what their manuals say",
}


class Broken(Exception):
    def __init__(self, rule: int, detail: str) -> None:
        super().__init__(f"rule {rule}, {RULES[rule]}: {detail}")


def require(condition: object, rule: int, detail: str) -> None:
    if not condition:
        raise Broken(rule, detail)


@dataclass(eq=False)
class Device:
    """A machine with a home. `seats` are all memberships whose keys the home may have."""

    name: str
    home: Path
    listens: bool = False
    old: bool = False
    is_copy: bool = False
    seats: list["Seat"] = field(default_factory=list)
    names: dict["Group", str] = field(default_factory=dict)
    rings: dict["Group", Keyring] = field(default_factory=dict)

    def __repr__(self) -> str:
        traits = " (1.0)" * self.old + " (listener)" * self.listens
        return self.name + traits

    def seat(self, group: "Group") -> "Seat | None":
        """The newest one, which may have ended."""
        return next((seat for seat in reversed(self.seats) if seat.group is group), None)

    def may_read(self, epoch: "Epoch") -> bool:
        return not epoch.entitled.isdisjoint(self.seats)


@dataclass(eq=False)
class Seat:
    """One membership, from admission to removal. Those of a crowd have no device.

    After a loss of history the server may start it anew. `start` is the one that the home has:
    0 at first, and then a number that grows.
    """

    group: "Group"
    name: str
    identity: bytes
    device: Device | None = None
    secret: bytes = b""
    joined: int = 0
    start: int = 0
    restarted: bool = False
    ring: Keyring | None = None

    def __repr__(self) -> str:
        return f"{self.name} of {self.group} since epoch {self.joined}"

    @property
    def present(self) -> bool:
        return self in self.group.present


@dataclass(eq=False)
class Epoch:
    header: Header
    packets: list[Packet]
    broadcast: bytes
    entitled: frozenset[Seat]
    authority: bytes
    kept_until: float = FOREVER * 2

    @property
    def number(self) -> int:
        return self.header.epoch


@dataclass(frozen=True)
class Deal:
    secret: bytes
    threshold: int
    frozen: bool = False


@dataclass
class Stored:
    """What the keystore has of a group. A loss of history takes it back."""

    cells: bool = True  # whether its scheme has cell keys
    seats: frozenset[Seat] = frozenset()
    epochs: tuple[Epoch, ...] = ()
    deal: Deal | None = None
    starts: Mapping[Seat, int] = field(default_factory=dict)

    def start_anew(self, seat: Seat, start: int) -> None:
        self.seats, self.starts = self.seats | {seat}, {**self.starts, seat: start}


@dataclass(eq=False)
class Group:
    name: str
    id: bytes
    authority: bytes
    lifetime: int
    retain: int
    peers: bool
    always_had_tree: bool
    held: bool = False
    present: list[Seat] = field(default_factory=list)
    seats: list[Seat] = field(default_factory=list)
    stored: Stored = field(default_factory=Stored)
    epochs: dict[bytes, Epoch] = field(default_factory=dict)  # by commitment, in order
    pool: Pool = field(default_factory=Pool)
    # Since the last hold: the generations, and the members that it left without one.
    generations: set[int] = field(default_factory=set)
    loose: frozenset[Seat] = frozenset()
    # What a thief had at the last take-over, and whether the members have yet to follow that.
    stolen: Pool = field(default_factory=Pool)
    moving: bool = False
    # The epochs that a thief or an old copy of the state made, by number and commitment, with those
    # that they were for. A home that takes one cannot have the true key of that number.
    forks: dict[int, dict[bytes, frozenset[Seat]]] = field(default_factory=dict)
    sends: list[tuple[list[Packet], frozenset[Seat]]] = field(default_factory=list)
    pairs: dict[str, frozenset[Seat]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self.name

    @property
    def newest(self) -> Epoch:
        return next(reversed(self.epochs.values()))

    def hold(self) -> None:
        self.held, self.generations = True, set()
        if self.stored.deal:
            self.stored.deal = replace(self.stored.deal, frozen=True)

    def note_fork(self, header: Header, entitled: frozenset[Seat]) -> None:
        self.forks.setdefault(header.epoch, {})[header.commitment] = entitled

    def devices(self) -> list[Device]:
        return [seat.device for seat in self.present if seat.device]


@dataclass
class Ticket:
    group: Group
    device: Device
    name: str
    text: str
    valid_for: int
    issued: float
    issued_running: float
    dated_rightly: bool
    cancelled: bool = False


@dataclass
class FleetTicket:
    groups: list[Group]
    text: str
    uses: int
    approve: bool
    cancelled: bool = False
    rejected: list[Device] = field(default_factory=list)


@dataclass
class Operator:
    device: Device
    role: str
    group: Group
    trusted: bool = True


@dataclass
class Message:
    group: Group
    epoch: Epoch
    stream: bytes
    text: bytes


@dataclass
class Snapshot:
    """A backup, or a copy of the state directory, with all that it knows."""

    path: Path
    groups: dict[Group, Stored]
    revoked: frozenset[bytes]
    master_key: bytes | None
    unseal_shares: str | None


@dataclass
class Model:
    groups: list[Group] = field(default_factory=list)
    devices: list[Device] = field(default_factory=list)
    copies: list[Device] = field(default_factory=list)
    tickets: list[Ticket] = field(default_factory=list)
    fleet_tickets: list[FleetTicket] = field(default_factory=list)
    operators: list[Operator] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    snapshots: list[Snapshot] = field(default_factory=list)
    # Identities: all that ever lost a membership, and those of which the keystore knows it.
    ever_revoked: set[bytes] = field(default_factory=set)
    revoked: set[bytes] = field(default_factory=set)
    # By split, then by device.
    shares: dict[str, dict[Device, str]] = field(default_factory=dict)
    unseal_shares: str | None = None
    recovery_shares: str | None = None
    recovery_keys: int = 0

    def admit(self, seat: Seat) -> None:
        require(seat.identity not in self.revoked, 8,
                f"{seat.name} was admitted with an identity that was revoked")
        seat.group.present.append(seat)
        seat.group.seats.append(seat)
        seat.group.stored.seats |= {seat}
        if seat.device:
            seat.device.seats.append(seat)
            seat.device.names[seat.group] = seat.name

    def remove(self, seat: Seat) -> None:
        if seat.present:
            seat.group.present.remove(seat)
        if seat in seat.group.stored.seats:
            self.revoked.add(seat.identity)
        self.ever_revoked.add(seat.identity)
        seat.group.stored.seats -= {seat}

    def void_credentials(self) -> None:
        """After a loss of history or a take-over, no ticket or operator's login works."""
        for ticket in self.tickets:
            ticket.cancelled = True
        for fleet_ticket in self.fleet_tickets:
            fleet_ticket.cancelled = True
        for operator in self.operators:
            operator.trusted = False

    def note_share(self, split: str, device: Device, share: str) -> None:
        holders = self.shares.setdefault(split, {})
        require(holders.setdefault(device, share) == share, 11, f"{device} got a second share")
        twins = [other for other, theirs in holders.items() if theirs == share]
        require(twins == [device], 11, f"{twins} have the same share")
