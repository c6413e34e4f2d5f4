"""What members do with their keys: messages and dealt secrets."""

import base64
from dataclasses import replace

from events.groups import catch_up, is_usable, offline
from material import commitment
from model import Deal, Device, Group, Message, require
from rules import inspect
from world import Unfit, World

MESSAGES_MAX = 40


def stream_epoch(stream: bytes) -> int:
    return int.from_bytes(stream[22:30], "big")


def write(world: World) -> None:
    group = world.serving_group()
    device = world.pick([each for each in group.devices() if is_usable(world, each, group)])
    if device.listens:
        catch_up(world, device, group)
    text = world.random.randbytes(20)
    stream = world.member(device, "encrypt", group, *offline(device), stdin=text).stdout
    inspect(world, device)
    number = stream_epoch(stream)
    epoch = group.epochs[commitment(group.id, number, device.rings[group].epochs[number])]
    require(epoch.entitled <= set(group.present), 1, f"{device} wrote under epoch {number}")
    messages = world.model.messages
    messages.append(Message(group, epoch, stream, text))
    if len(messages) > MESSAGES_MAX:
        messages.remove(world.pick(messages))


def read(world: World) -> None:
    """Any home tries any message, however old."""
    message = world.pick([each for each in world.model.messages if not each.group.held])
    group, epoch = message.group, message.epoch
    device = world.pick([each for each in world.model.devices + world.model.copies
                         if group in each.rings])
    seat = device.seat(group)
    assert seat
    # A copy that called could collect a membership that a restore gave its original.
    calls = not device.listens and not device.is_copy
    holds = epoch.number in device.rings[group].epochs
    fetches = (calls and seat.present and seat in epoch.entitled and epoch in group.stored.epochs
               and world.now() < epoch.kept_until and epoch.number >= device.rings[group].joined
               and epoch.number not in group.forks)
    allowed = device.may_read(epoch)
    world.note(f"the message is of epoch {epoch.number} of {group}")
    result = world.member(device, "decrypt", *["--offline"] * (not calls), stdin=message.stream,
                          status=0 if holds or fetches else (0, 1, 3) if allowed else (1, 3),
                          rule=2 if allowed else 3 if seat.joined > epoch.number else 1)
    require(result.stdout == (b"" if result.status else message.text), 12, "the text differs")
    world.checks["messages that an outsider tried"] += not allowed
    others = [other for other in device.rings if other is not group]
    if holds and others and not device.old:
        world.member(device, "decrypt", "--offline", "--group", world.pick(others).name,
                     stdin=message.stream, status=3, rule=12)


def signed_lines(world: World) -> None:
    """Group messages name their true sender, and open once."""
    group = world.serving_group()
    fit = [seat for seat in group.present if seat.device and not seat.device.old
           and not seat.device.listens]
    if world.server.clock.error:
        raise Unfit
    sender, receiver = world.pick(fit), world.pick(fit)
    assert sender.device and receiver.device
    line = world.member(sender.device, "encrypt", group, "--lines", "--sign", "--hold", "2m",
                        stdin="4.2 bar\n").stdout
    opened = world.member(receiver.device, "decrypt", "--group", group, "--lines", "--signed",
                          "--json", "--hold", "2m", stdin=line * 2, status=1, rule=12)
    require(opened.stdout.count(b"\n") == 1, 2, f"the line did not open once: {opened.stderr}")
    require((opened.json["sender"], opened.json["text"]) == (sender.name, "4.2 bar"), 12,
            f"{sender} wrote what opens as {opened.text}")


def deal(world: World) -> None:
    group = world.pick([each for each in world.model.groups
                        if not each.held and len(each.present) >= 3])
    before = group.stored.deal
    if before and not before.frozen and world.chance(0.8):
        raise Unfit
    if before:
        world.operator("secret", "redeal", group, "code")
        group.stored.deal = replace(before, frozen=False)
    else:
        group.stored.deal = made = Deal(base64.b64encode(world.random.randbytes(12)),
                                        world.pick([2, 3]))
        world.operator("secret", "deal", group, "code", "-t", made.threshold, stdin=made.secret)


def ask_share(world: World, device: Device, group: Group, frozen: bool) -> str:
    status = (0, 1) if frozen else (0,)
    if not device.listens:
        return str(world.member(device, "secret", "share", group, "code", status=status).text)
    parcel = world.operator("secret", "export", group, "code", device.names[group],
                            status=status).stdout
    if not parcel:
        return ""
    return str(world.member(device, "secret", "share", group, "code", "-", stdin=parcel).text)


def collect_shares(world: World) -> None:
    group = world.pick([each for each in world.model.groups if each.stored.deal and not each.held])
    dealt, devices = group.stored.deal, world.some(group.devices(), 4)
    assert dealt
    split = world.operator("secret", "list", group, "--json").json[0]["split"]
    for device in devices:
        if share := ask_share(world, device, group, dealt.frozen):
            world.checks["shares collected again"] += device in world.model.shares.get(split, {})
            world.model.note_share(split, device, share)
    shares = list(world.model.shares.get(split, {}).values())
    if len(shares) >= dealt.threshold:
        quorum = "\n".join(world.random.sample(shares, dealt.threshold))
        require(world.operator("secret", "combine", stdin=quorum).stdout == dealt.secret, 12,
                "the shares give another secret")
