"""Real SMTP servers on loopback, each on a port that it opens itself."""

import asyncio
import email
import email.policy
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager

from aiosmtpd.smtp import SMTP, AuthResult

USER, PASSWORD = "market", "a password: with spaces"


class Mailbox:
    """What the server took. `answers` holds, by address, a reply in place of the usual one."""

    def __init__(self):
        self.port = None
        self.messages = []
        self.answers = {}
        self.holds = threading.Event()
        """While set, a message is taken but not acknowledged."""

    def settings(self, **more):
        return settings_for(self.port, **more)

    def subjects(self, address):
        return [message["Subject"] for message in self.messages if message["To"] == address]

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.answers:
            return self.answers[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        assert envelope.rcpt_tos == [message["To"]]
        self.messages.append(message)
        while self.holds.is_set():
            await asyncio.sleep(0.01)
        return "250 OK"


def settings_for(port, **more):
    server = {"smtp_host": "127.0.0.1", "smtp_port": port, "smtp_security": "none"}
    return server | {"smtp_sender": "market@example.org"} | more


def _check_login(server, session, envelope, mechanism, given):
    is_right = (given.login, given.password) == (USER.encode(), PASSWORD.encode())
    return AuthResult(success=is_right, handled=False)


@contextmanager
def mail_server(security="none", certificate=None):
    """With `starttls` or `tls` it also demands a login."""
    mailbox, options, context = Mailbox(), {}, None
    if certificate:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(certificate, certificate.with_suffix(".key"))
        options = {"authenticator": _check_login, "auth_required": True}
    if security == "starttls":
        options |= {"tls_context": context, "require_starttls": True}
    elif security == "tls":
        # aiosmtpd counts only STARTTLS as encryption.
        options |= {"auth_require_tls": False}
    loop = asyncio.new_event_loop()
    sessions = []

    def session():
        sessions.append(SMTP(mailbox, hostname="mail.example.org", loop=loop, **options))
        return sessions[-1]

    async def close():
        server.close()
        for each in sessions:
            if each.transport:
                each.transport.abort()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        await asyncio.gather(*others, return_exceptions=True)

    listening = loop.create_server(
        session, "127.0.0.1", 0, ssl=context if security == "tls" else None
    )
    server = loop.run_until_complete(listening)
    mailbox.port = server.sockets[0].getsockname()[1]
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield mailbox
    finally:
        mailbox.holds.clear()
        asyncio.run_coroutine_threadsafe(close(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def dead_port():
    """One that is ours, and refuses every connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def make_certificate(path, names="IP:127.0.0.1"):
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    files = ["-out", path, "-keyout", path.with_suffix(".key")]
    more = ["-addext", f"subjectAltName={names}"]
    subprocess.run([*command.split(), *files, *more], check=True, capture_output=True)
    return path
