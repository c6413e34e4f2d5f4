"""Scenarios for the installed Python package: python_user.py SCENARIO HOMES OPERATOR-COMMAND..."""

import asyncio
import gzip
import io
import os
import queue
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from contextlib import contextmanager
from pathlib import Path

import keycast
import keycast.aio

SCENARIO, HOMES, *OPERATOR = sys.argv[1:]


def operator(*words):
    return subprocess.run([*OPERATOR, *words], check=True, capture_output=True).stdout


def join(name, group="fleet"):
    home = keycast.Home(Path(HOMES) / name)
    assert home.join(operator("invite", group, name)).member == name
    return home


@contextmanager
def raises(kind):
    try:
        yield
    except keycast.Error as error:
        assert type(error) is kind, repr(error)
    else:
        raise AssertionError(f"no {kind.__name__}")


def until(condition):
    while not condition():
        time.sleep(0.01)


def file_objects(ann, bob):
    """Objects whose descriptor is absent, is behind their buffer, or has other bytes."""
    def sealed_from(source):
        target = io.BytesIO()
        ann.encrypt_file("fleet", source, target)
        return target.getvalue()

    class Broken(io.BytesIO):
        def read(self, *_):
            raise ZeroDivisionError
        write = read

    reader, writer = os.pipe()
    os.write(writer, b"heading\nbody")
    os.close(writer)
    with open(reader, "rb") as pipe:
        pipe.readline()
        assert bob.decrypt(sealed_from(pipe)) == b"body"
    data = os.urandom(1 << 20)
    sealed = sealed_from(io.BytesIO(data))
    with tempfile.TemporaryFile() as file:
        with gzip.GzipFile(fileobj=file, mode="wb") as packed:
            bob.decrypt_file(io.BytesIO(sealed), packed)
        file.seek(0)
        assert bob.decrypt(sealed_from(gzip.GzipFile(fileobj=file, mode="rb"))) == data
    for kind, source, target in [(ZeroDivisionError, Broken(), io.BytesIO()),
                                 (ZeroDivisionError, io.BytesIO(sealed), Broken()),
                                 (keycast.Malformed, io.BytesIO(data), io.BytesIO())]:
        try:
            bob.decrypt_file(source, target)
        except kind:
            continue
        raise AssertionError(kind)


def keys_and_streams():
    ann = join("ann")
    early = ann.encrypt("fleet", b"early")
    bob, eve = join("bob"), join("eve")
    assert ann.key("fleet", "x") == bob.key("fleet", "x") != bob.key("fleet", "y")
    assert bob.key("fleet", "x", epoch=4, offline=True) == ann.key("fleet", "x")
    assert ann.identity().encode() in operator("member", "list", "fleet", "--json")
    stream = ann.encrypt("fleet", bytearray(100000))
    assert bob.decrypt(stream, group="fleet") == bytes(100000)
    assert bob.decrypt(ann.encrypt("fleet", b"")) == b""
    with tempfile.TemporaryFile() as plain, tempfile.TemporaryFile() as sealed:
        plain.write(b"head body")
        plain.seek(0)
        plain.read(5)
        ann.encrypt_file("fleet", plain, sealed)
        sealed.seek(0)
        plain.seek(0)
        bob.decrypt_file(sealed, plain)
        assert os.pread(plain.fileno(), 9, 0) == b"body body"
    file_objects(ann, bob)

    operator("group", "create", "other")
    foreign = join("bob", "other").encrypt("other", b"foreign")
    operator("revoke", "fleet", "eve")
    for kind, call in [
        (keycast.Forged, lambda: bob.decrypt(stream[:-1] + bytes([stream[-1] ^ 1]))),
        (keycast.Malformed, lambda: bob.decrypt(stream[:20])),
        (keycast.Malformed, lambda: bob.decrypt(b"junk" * 20)),
        (keycast.OtherGroup, lambda: ann.decrypt(foreign)),
        (keycast.OtherGroup, lambda: bob.decrypt(foreign, group="fleet")),
        (keycast.Unsigned, lambda: bob.decrypt(stream, signed=True)),
        (keycast.BeforeJoining, lambda: bob.decrypt(early)),
        (keycast.Stale, lambda: bob.decrypt(stream, fresh=True)),
        (keycast.KeyPending, lambda: ann.key("fleet", epoch=5, offline=True)),
        (keycast.NotMember, lambda: eve.key("fleet")),
        (keycast.Invalid, lambda: ann.key("fleet\0other")),
        (keycast.Error, lambda: ann.join("no ticket")),
    ]:
        with raises(kind):
            call()
    ann.apply(operator("broadcast", "fleet"))
    ann.leave("fleet")
    ann.forget("fleet")
    assert ann.groups() == []
    ann.close()
    with raises(keycast.Invalid):
        ann.groups()


def without_the_server():
    with keycast.Home(Path(HOMES) / "ann") as ann, warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        assert ann.key("fleet").epoch == 2
        assert [warning.category for warning in seen] == [keycast.ServerAway]
        with raises(keycast.Unavailable):
            ann.sync("fleet")
        with ann.messages("fleet") as bus:
            assert bus.open(bus.seal("alone", sign=True)).sender == "ann"


def messages():
    ann, bob = join("ann"), join("bob")
    with ann.messages("fleet") as sender, bob.messages("fleet", grace=0) as receiver:
        sealed = sender.seal("4.2 bar", context="plant", sign=True)
        with raises(keycast.Forged):
            receiver.open(sealed)
        message = receiver.open(sealed, context=b"plant", signed=True)
        assert message[:3] == (b"4.2 bar", "ann", 3) and abs(message.time - time.time()) < 60
        with raises(keycast.Replayed):
            receiver.open(sealed, context="plant")
        with raises(keycast.Unsigned):
            receiver.open(sender.seal(b""), signed=True)
        assert receiver.open(sender.seal(bytes(100000))).text == bytes(100000)

        def chatter(text):
            for _ in range(500):
                assert receiver.open(sender.seal(text)).text == text
            finished.append(text)

        finished = []
        threads = [threading.Thread(target=chatter, args=[bytes([i]) * i]) for i in range(4)]
        [thread.start() for thread in threads]
        [thread.join() for thread in threads]
        assert len(finished) == 4

        reading, writing = os.pipe()
        if (child := os.fork()) == 0:
            until(lambda: sender.epoch == 4)
            os.write(writing, sender.seal("child"))
            os._exit(0)
        operator("rekey", "fleet")
        assert receiver.open(os.read(reading, 100), wait=30).text == b"child"
        assert os.waitpid(child, 0)[1] == 0
        late = sender.seal("late")
        operator("revoke", "fleet", "ann")
        until(lambda: receiver.epoch == 5 and sender.epoch == 0)
        with raises(keycast.NotMember):
            sender.seal("more")
        with raises(keycast.Stale):
            receiver.open(late)
    with raises(keycast.Invalid):
        receiver.open(late)


def inbox_and_watcher():
    ann, bob = join("ann"), join("bob")
    got = queue.Queue()
    with bob.messages("fleet", offline=True) as receiver, bob.watch("fleet") as watcher:
        operator("rekey", "fleet")
        with ann.messages("fleet", thread=False) as sender:
            sealed = [sender.seal(str(i), context="t", sign=True) for i in range(3)]
        inbox = keycast.Inbox(receiver, got.put, lambda error, _: got.put(error), hold=60)
        for message in (*sealed, b"junk"):
            inbox.put(message, "t")
        assert type(got.get_nowait()) is keycast.Malformed and len(inbox) == 3
        events = iter(watcher)
        assert next(event for event in events if event.kind is keycast.EventKind.KEY).epoch == 4
        assert [got.get().text for _ in sealed] == [b"0", b"1", b"2"]
        operator("rekey", "fleet")
        receiver.feed(operator("broadcast", "fleet"))
        until(lambda: receiver.epoch == 5)
        operator("revoke", "fleet", "bob")
        with raises(keycast.NotMember):
            list(events)


def inbox_across_a_fork():
    ann, bob = join("ann"), join("bob")
    got = queue.Queue()
    with bob.messages("fleet", offline=True) as receiver:
        operator("rekey", "fleet")
        with ann.messages("fleet", thread=False) as sender:
            before, after = sender.seal("before"), sender.seal("after")
        inbox = keycast.Inbox(receiver, got.put, hold=60)
        inbox.put(before)
        if (child := os.fork()) == 0:
            inbox.put(after)
            assert len(inbox) == 1
            bob.sync("fleet")
            assert got.get(timeout=60).text == b"after"
            os._exit(0)
        assert os.waitpid(child, 0)[1] == 0
        assert got.get().text == b"before" and len(inbox) == 0


async def under_asyncio():
    async with keycast.aio.Home(Path(HOMES) / "ann") as ann, \
            keycast.aio.Home(Path(HOMES) / "bob") as bob:
        await ann.join(operator("invite", "fleet", "ann"))
        await bob.join(operator("invite", "fleet", "bob"))
        assert await ann.key("fleet") == await bob.key("fleet")
        assert await bob.decrypt(await ann.encrypt("fleet", b"stream")) == b"stream"
        operator("rekey", "fleet")
        async with await ann.messages("fleet") as sender, \
                await bob.messages("fleet", offline=True) as receiver:
            sealed = await sender.seal("hello", sign=True)
            with raises(keycast.KeyPending):
                await receiver.open(sealed)
            opening = asyncio.create_task(receiver.open(sealed, signed=True, wait=60))
            with raises(keycast.NotMember):
                async for event in bob.watch("fleet"):
                    if event.kind is keycast.EventKind.KEY:
                        assert (await opening).sender == "ann"
                        operator("revoke", "fleet", "bob")


assert "site-packages" in keycast.__file__
if asyncio.iscoroutine(result := globals()[SCENARIO]()):
    asyncio.run(result)
