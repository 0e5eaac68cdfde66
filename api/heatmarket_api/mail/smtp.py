"""One message to one address, over one connection that cannot outlast its time."""

import smtplib
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from email.charset import QP, Charset
from email.header import Header
from email.message import Message
from email.utils import format_datetime
from typing import Literal, NamedTuple

from heatmarket_api.settings import Settings

_CUT_AGAIN_S = 0.1
_LONGEST_REPLY = 300
_FIRST_PERMANENT_CODE = 500


class Mail(NamedTuple):
    """A message as the outbox holds it."""

    message_id: str
    address: str
    subject: str
    body: str
    queued_at: datetime


class Setback(NamedTuple):
    """Why a message was not sent."""

    cause: Literal["server", "broken_off", "deferred", "refused"]
    """With `server`, no other message would have fared better."""
    problem: str


def send(settings: Settings, mail: Mail) -> Setback | None:
    """None if the server took it."""
    is_ready = False
    try:
        with _connected(settings) as smtp:
            _introduce(smtp, settings)
            is_ready = True
            _require_success(*smtp.rcpt(mail.address))
            _require_success(*smtp.data(_message(settings.smtp_sender, mail)))
            with suppress(OSError):
                smtp.quit()
    except (OSError, UnicodeError) as error:  # smtplib's and ssl's errors are OSErrors too.
        problem = _problem(error, settings)
        if not is_ready:
            return Setback("server", problem)
        if not isinstance(error, smtplib.SMTPResponseException):
            return Setback("broken_off", problem)
        is_permanent = error.smtp_code >= _FIRST_PERMANENT_CODE
        return Setback("refused" if is_permanent else "deferred", problem)
    return None


@contextmanager
def _connected(settings: Settings) -> Iterator[smtplib.SMTP]:
    name = settings.smtp_sender.partition("@")[2]
    timeout = settings.smtp_timeout_s
    if settings.smtp_security == "tls":
        context = _tls_context(settings)
        smtp: smtplib.SMTP = smtplib.SMTP_SSL(local_hostname=name, timeout=timeout, context=context)
    else:
        smtp = smtplib.SMTP(local_hostname=name, timeout=timeout)
    # The certificate is checked against this. Given a host, the constructor would connect at once,
    # before the wait for the greeting could be limited.
    smtp._host = settings.smtp_host  # type: ignore[attr-defined]
    with closing(smtp), _cut_off_after(timeout, smtp):
        _require_success(*smtp.connect(settings.smtp_host, settings.mail_port))
        yield smtp


@contextmanager
def _cut_off_after(seconds: float, smtp: smtplib.SMTP) -> Iterator[None]:
    """A socket's own timeout starts anew with each byte, so a dripping server would evade it."""
    is_done = threading.Event()
    is_cut = threading.Event()

    def watch() -> None:
        while not is_done.wait(_CUT_AGAIN_S if is_cut.is_set() else seconds):
            is_cut.set()
            if connection := smtp.sock:
                with suppress(OSError):
                    socket.socket.shutdown(connection, socket.SHUT_RDWR)

    watcher = threading.Thread(target=watch, name="mail deadline", daemon=True)
    watcher.start()
    try:
        yield
    except OSError as error:
        if is_cut.is_set() or isinstance(error.__context__, TimeoutError):
            raise TimeoutError from error
        raise
    finally:
        is_done.set()
        watcher.join()


def _introduce(smtp: smtplib.SMTP, settings: Settings) -> None:
    """All that is the same for every message. Nothing falls back to a connection in the clear."""
    if settings.smtp_security == "starttls":
        smtp.starttls(context=_tls_context(settings))
    smtp.ehlo_or_helo_if_needed()
    if settings.smtp_password:
        smtp.login(settings.smtp_user, settings.smtp_password.get_secret_value())
    _require_success(*smtp.mail(settings.smtp_sender))


def _tls_context(settings: Settings) -> ssl.SSLContext:
    return ssl.create_default_context(cafile=settings.smtp_ca_file)


def _require_success(code: int, reply: bytes) -> None:
    if code // 100 != 2:
        raise smtplib.SMTPResponseException(code, reply)


def _message(sender: str, mail: Mail) -> bytes:
    """`EmailMessage` is not used, since it would decode a name that looks like an encoded word."""
    is_plain = mail.subject.isascii() and mail.subject.isprintable() and "=?" not in mail.subject
    message = Message()
    message["From"] = sender
    message["To"] = mail.address
    message["Subject"] = mail.subject if is_plain else Header(mail.subject, "utf-8").encode()
    message["Date"] = format_datetime(mail.queued_at)
    message["Message-ID"] = mail.message_id
    message["Auto-Submitted"] = "auto-generated"
    charset = Charset("utf-8")
    charset.body_encoding = QP
    message.set_payload(mail.body, charset)
    return message.as_bytes(policy=message.policy.clone(linesep="\r\n"))


def _problem(error: OSError | UnicodeError, settings: Settings) -> str:
    server = f"{settings.smtp_host}:{settings.mail_port}"
    match error:
        case smtplib.SMTPResponseException():
            reply = error.smtp_error
            text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
            said = f"{server} answered {error.smtp_code} {' '.join(text.split())[:_LONGEST_REPLY]}"
            is_login = isinstance(error, smtplib.SMTPAuthenticationError)
            return f"{said}; check SMTP_USER and SMTP_PASSWORD" if is_login else said
        case ssl.SSLCertVerificationError():
            return (
                f"the certificate of {server} is not trusted ({error.verify_message}); check "
                "SMTP_HOST, or give its issuer's certificate in SMTP_CA_FILE"
            )
        case TimeoutError():
            what = f"did not finish within {settings.smtp_timeout_s:g} s"
        case _:
            what = f"cannot be used ({error})"
    return f"{server} {what}; check that it runs, and SMTP_HOST, SMTP_PORT and SMTP_SECURITY"
