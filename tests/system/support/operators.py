"""Remote operators, each with a home of its own."""

import os
import socket

from fleet import Member, free_port
from independent.formats import Ticket
from independent.wire import ERROR, Channel, Reader, blob

LOGIN = 27


class Operator(Member):
    """Calling it runs a command with --remote."""

    def __call__(self, *args, **options):
        return super().__call__("--remote", *args, **options)

    def login(self, ticket, *args, **options):
        return super().__call__("login", *args, stdin=ticket, **options)


def admin_listen(server):
    """The daemon's options for a port that stays the same across restarts."""
    if not hasattr(server, "admin_port"):
        server.admin_port = free_port()
    return "--admin-listen", f"127.0.0.1:{server.admin_port}"


def invite(server, name, role, *groups):
    flags = [word for group in groups for word in ("--group", group)]
    return server("operator", "invite", name, "--role", role, *flags).stdout


def appoint(server, name, role, *groups):
    operator = Operator(server.directory / "operators" / name)
    operator.login(invite(server, name, role, *groups))
    return operator


def error_code(result):
    return result.json["error"]["code"]


class RemoteLink(Channel):
    """A new operator's connection, made as docs/internals/protocol.md says."""

    def __init__(self, server, *appointment):
        self.ticket = Ticket.parse(invite(server, *appointment).decode())
        self.secret = os.urandom(32)
        super().__init__(socket.create_connection(("127.0.0.1", server.admin_port)),
                         self.ticket.origin.server_key, self.secret)
        assert self.ask(LOGIN, blob(self.ticket.token)).status == 0

    def error_code(self, request):
        self.send(request[0], request[1:])
        while (message := self.receive())[0] != ERROR:
            assert message[0] == 135, "it was not refused"
        reader = Reader(message[1][1:])
        reader.string()
        return reader.string()
