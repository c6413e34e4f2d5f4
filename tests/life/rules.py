"""The checks that follow every step. Events add those that only they can make."""

from nacl.exceptions import BadSignatureError
from nacl.signing import VerifyKey

from independent.formats import Packet, each
from independent.schemes import AND, OR, PERSONAL, SUBSET_DIFFERENCE
from material import Keyring, Pool, commitment, header_of
from model import HOUR, Broken, Device, Epoch, Group, Seat, require
from world import World

STRONG_KINDS = {PERSONAL, OR, SUBSET_DIFFERENCE}
# These hold no wraps, but the digests of a message to a subset, and word of the recovery key.
OTHER_KINDS = {7, 8}
WEAK_KINDS = {"and": {AND}, "fiat-naor": {5, 6}}
GENERATIONS_MAX = 16
# Room in a generation's cover for its free slots, or for cells in place of subsets.
COVER_SLACK = 64


def check_outsiders(pool: Pool, packets: list[Packet], insiders: frozenset[Seat]) -> None:
    """Rules 1 and 3: the revoked and the newcomers, with all the keys that they ever had."""
    if opened := pool.unwrap(packets, insiders):
        header, seat = packets[0].header, opened[1]
        assert isinstance(seat, Seat)
        raise Broken(3 if seat.joined > header.epoch else 1,
                     f"the keys of {seat} open a broadcast of epoch {header.epoch}")


def check_reached(seat: Seat, epoch: Epoch) -> None:
    """Rules 2 and 4: the keys that it has now open this broadcast, with no other."""
    ring = seat.ring
    if ring and not seat.group.moving and epoch.number > max(seat.joined, *ring.epochs):
        require(Pool([ring]).unwrap(epoch.packets), 2, f"{seat} cannot open epoch {epoch.number}")


def check_packets(group: Group, packets: list[Packet], scheme: str = "auto") -> None:
    for packet in packets:
        require(packet.kind in STRONG_KINDS | OTHER_KINDS | WEAK_KINDS.get(scheme, set()), 7,
                f"{group} used wraps of kind {packet.kind}")
        try:
            VerifyKey(group.authority).verify(packet.signed, packet.signature)
        except BadSignatureError:
            raise Broken(5, f"a packet of {group} lacks the authority's signature") from None


def check_size(world: World, group: Group, epoch: Epoch) -> None:
    """A tree needs two wraps for each slot that was given up, and none for a silent member."""
    wraps = sum(len(packet.wraps) for packet in epoch.packets if packet.kind in STRONG_KINDS)
    bound = len(epoch.entitled)
    if group.always_had_tree and len(group.generations) < GENERATIONS_MAX:
        given_up = sum(1 if seat.device is None else len(group.generations)
                       for seat in group.seats if seat.device or seat not in epoch.entitled)
        bound = min(bound, len(group.loose & epoch.entitled) + 2 * given_up
                    + COVER_SLACK * len(group.generations))
    world.checks["broadcasts bound to less than a wrap each"] += bound < len(epoch.entitled)
    require(wraps <= max(bound, 1), 4, f"epoch {epoch.number} of {group} has {wraps} wraps for "
                                       f"{len(epoch.entitled)} members")


def take_epoch(world: World, group: Group, broadcast: bytes, entitled: frozenset[Seat],
               scheme: str = "auto") -> None:
    packets = each(Packet.read, broadcast)
    epoch = Epoch(packets[0].header, packets, broadcast, entitled, group.authority)
    check_packets(group, packets, scheme)
    if group.epochs:
        before = group.newest
        require(epoch.number > before.number, 5,
                f"{group} went from epoch {before.number} to another key of {epoch.number}")
        require(before.entitled <= entitled or epoch.header.floor == epoch.number, 1,
                f"epoch {epoch.number} of {group} removed members, and left the floor")
        before.kept_until = world.now() + group.retain - HOUR
    group.epochs[epoch.header.commitment] = epoch
    group.stored.epochs += (epoch,)
    group.generations.add(epoch.header.generation)
    check_outsiders(group.pool, packets, entitled)
    require(not group.stolen.unwrap(packets), 1, f"stolen keys open epoch {epoch.number}")
    for seat in entitled:
        seat.joined = seat.joined or epoch.number
        check_reached(seat, epoch)
    check_size(world, group, epoch)
    world.checks["epochs"] += 1


def observe(world: World, group: Group, scheme: str = "auto") -> None:
    """Compares the server with the model, and takes in the epochs that it has made.

    Call it after each change of the model's. Only a removal may have been followed by other epochs.
    """
    if group.held:
        world.operator("broadcast", group, status=4, rule=10)
        return
    listed = {row["name"] for row in world.operator("member", "list", group, "--json").json}
    differing = listed ^ {seat.name for seat in group.present}
    require(not differing, 6, f"the server is wrong about {sorted(differing)} in {group}")
    broadcast = world.operator("broadcast", group).stdout
    world.touched_groups.discard(group)
    header, present = header_of(broadcast), frozenset(group.present)
    if group.epochs and header == group.newest.header:
        require(present == group.newest.entitled, 1, f"{group} changed members, but not its key")
        return
    if group.generations:
        for number in range(group.newest.number + 1, header.epoch):
            between = world.operator("broadcast", group.name, "--epoch", number).stdout
            removes = header_of(between).floor == number
            take_epoch(world, group, between, present if removes else group.newest.entitled)
    take_epoch(world, group, broadcast, present, scheme)


def take_keys(world: World, seat: Seat, ring: Keyring) -> None:
    """Tries a member's new keys on every broadcast and recent send that was not for it."""
    group = seat.group
    fresh = group.pool.add(ring, seat)
    require(group.pool.personal[ring.serial][ring.personal_key] is seat, 1,
            f"{seat} has the personal key of another")
    if fresh:
        pool = Pool()
        pool.add(fresh, seat)
        for epoch in group.epochs.values():
            if seat not in epoch.entitled:
                check_outsiders(pool, epoch.packets, frozenset())
                world.checks["broadcasts tried with an outsider's new keys"] += 1
        for packets, recipients in group.sends:
            if seat not in recipients:
                check_outsiders(pool, packets, frozenset())


def check_epoch_keys(world: World, device: Device, group: Group, ring: Keyring) -> None:
    before = device.rings[group].epochs if group in device.rings else {}
    require(max(ring.epochs, default=0) >= max(before, default=0), 5, f"{device} went backwards")
    for number, key in ring.epochs.items() - before.items():
        require(number not in before, 5, f"{device} has another key for epoch {number}")
        epoch = group.epochs.get(commitment(group.id, number, key))
        if not epoch:
            raise Broken(5, f"{device} has a key for epoch {number} that {group} never had")
        newcomer = all(seat.joined > number for seat in device.seats if seat.group is group)
        require(device.may_read(epoch), 8 if device.is_copy else 3 if newcomer else 1,
                f"{device} has the key of epoch {number} of {group}")
    for number in before.keys() - ring.epochs.keys():
        epoch = group.epochs[commitment(group.id, number, before[number])]
        world.checks["keys that members dropped"] += 1
        # Release 1.0 is known to trust a date that is far ahead.
        require(device.old or world.now() > epoch.kept_until, 9,
                f"{device} dropped epoch {number} of {group} too soon")


def is_forked(device: Device, group: Group, number: int, key: bytes) -> bool:
    return number in group.forks and not group.forks[number].get(
        commitment(group.id, number, key), frozenset()).isdisjoint(device.seats)


def inspect(world: World, device: Device) -> None:
    """Reads a home, and pools what it has gained."""
    for group in world.model.groups:
        ring = Keyring.of_home(device.home, group.id)
        if not ring:
            require(group not in device.rings, 2, f"{device} lost its keyring of {group}")
            continue
        ring.epochs = {number: key for number, key in ring.epochs.items()
                       if not is_forked(device, group, number, key)}
        if ring == device.rings.get(group):
            continue
        seat = next((seat for seat in reversed(device.seats)
                     if (seat.group, seat.name, seat.identity) == (group, ring.name, ring.identity)
                     and (ring.joined >= seat.joined if seat.restarted
                          else ring.joined == seat.joined)), None)
        if not seat:
            raise Broken(8 if device.is_copy else 3,
                         f"{device} is {ring.name} of {group} since epoch {ring.joined}")
        check_epoch_keys(world, device, group, ring)
        device.rings[group] = ring
        take_keys(world, seat, ring)
        if not device.is_copy:
            seat.ring = ring
            if seat.present and not group.held:
                check_reached(seat, group.newest)


def check_kept(world: World, group: Group) -> None:
    """Rule 9 on the server: the oldest epoch that is not past keeping is there."""
    now = world.now()
    kept = tuple(epoch for epoch in group.stored.epochs if now < epoch.kept_until)
    group.stored.epochs = kept
    if kept and not group.held:
        answer = world.operator("broadcast", group, "--epoch", kept[0].number, rule=9)
        require(answer.stdout == kept[0].broadcast, 6, f"epoch {kept[0].number} has changed")


def check_all(world: World) -> None:
    for group in world.model.groups:
        if world.disturbed or group in world.touched_groups:
            observe(world, group)
        if world.disturbed:
            check_kept(world, group)
    for device in list(world.touched_devices):
        inspect(world, device)
    world.disturbed = False
    world.touched_groups.clear()
    world.touched_devices.clear()
