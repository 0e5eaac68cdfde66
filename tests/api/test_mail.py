"""Events by e-mail, against real SMTP servers on loopback."""

import shutil
import signal
import socket
import threading
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta

import pytest
from pydantic import SecretStr

from heatmarket.base.errors import InputError
from heatmarket_api.mail.mailer import mailing_in_background, send_due_mail
from heatmarket_api.mail.smtp import Mail, send
from heatmarket_api.settings import Settings, read_settings
from heatmarket_api.store import backup
from heatmarket_api.store.database import Database, sqlite_url
from tests.support import mail
from tests.support.markets import NETWORK, Caller, buy, invalid, ok, refused, sell, wait_for

DAY, NEXT = "2030-01-15", "2030-01-16"
DUTY, DESK, BOSS = "duty@example.org", "desk@example.org", "boss@example.org"
LETTER = Mail("<1@example.org>", DUTY, "Subject", "Body\n", datetime(2030, 1, 1, tzinfo=UTC))

on_sqlite = pytest.mark.parametrize("backend", ["sqlite"])
# aiosmtpd warns of its own use of an old attribute, and takes TLS from the first byte for none.
pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")


@pytest.fixture
def mailbox():
    with mail.mail_server() as started:
        yield started


def subscribe(caller, name, *addresses, **more):
    return ok(caller.put(f"participants/{name}/email", {"addresses": addresses, **more}))


def shut_pipe(site, day=DAY):
    ok(site.operator.put(f"auctions/{day}/pipes/AB", {"capacity_mw": 0}))


def outbox(site, **params):
    return ok(site.operator.get("outbox", **params))["messages"]


def send_after(site, **pause):
    site.now += timedelta(**pause)
    send_due_mail(site.service)


def test_each_address_gets_its_own_events_once(site, operator, plant, homes, mailbox):
    site.configure(**mailbox.settings(operator_email=BOSS))
    assert subscribe(plant, "plant", DESK, DESK)["is_mail_set_up"]
    subscribe(operator, "homes", DUTY, kinds=["short_of_heat"])
    ok(operator.call("PATCH", "participants/homes", {"max_mw": 50}))
    ok(plant.send(DAY, boiler=sell()))
    ok(homes.send(DAY, load=buy(4000, 11)))
    site.clear(DAY)
    for _ in range(2):
        send_after(site, hours=1)
    assert mailbox.subjects(DESK) == [f"[town] Results for {DAY} are out"]
    assert mailbox.subjects(DUTY) == [f"[town] You are short of heat on {DAY}"]
    assert mailbox.subjects(BOSS)[0] == f"[town] Results for {DAY} are out"
    (short,) = (message for message in mailbox.messages if message["To"] == DUTY)
    assert short.get_content().startswith(ok(homes.get("events"))["events"][1]["text"])
    assert {(each["message_id"], each["state"]) for each in outbox(site)} == {
        (message["Message-ID"], "sent") for message in mailbox.messages
    }


@pytest.mark.slow
def test_a_dead_server_loses_nothing_and_the_operator_sees_why(site, plant, mailbox):
    subscribe(plant, "plant", DESK)
    with mail.dead_port() as port:
        site.configure(**mail.settings_for(port))
        shut_pipe(site)
        site.clear(DAY)
        pauses = []
        for _ in range(9):
            send_due_mail(site.service)
            send_due_mail(site.service)
            due = datetime.fromisoformat(outbox(site)[0]["next_try_at"])
            pauses.append((due - site.now).total_seconds())
            site.now = due
        assert pauses == [10, 10, 20, 40, 80, 160, 320, 600, 600]
        send_after(site, days=40)
    waiting = outbox(site, state="waiting")
    assert [each["attempts"] for each in waiting] == [10, 10]
    assert f"127.0.0.1:{port} cannot be used" in waiting[0]["problem"]
    assert '\nheatmarket_mail_waiting{market="town"} 2.0' in site.public.get("/metrics").text
    site.configure(**mailbox.settings())
    send_after(site, minutes=10)
    ids = [message["Message-ID"] for message in mailbox.messages]
    assert ids == [each["message_id"] for each in reversed(waiting)]


@on_sqlite
@pytest.mark.slow
def test_a_refused_address_holds_up_no_other(site, plant, mailbox):
    site.configure(**mailbox.settings())
    mailbox.answers = {DUTY: "550 No such user", BOSS: "451 Try later"}
    subscribe(plant, "plant", DUTY, BOSS, DESK)
    shut_pipe(site)
    send_due_mail(site.service)
    assert [message["To"] for message in mailbox.messages] == [DESK]
    send_after(site, days=3)
    assert [each["state"] for each in outbox(site)] == ["sent", "waiting", "refused"]
    assert outbox(site, state="refused")[0]["problem"].endswith("answered 550 No such user")
    assert '\nheatmarket_mail_refused{market="town"} 1.0' in site.public.get("/metrics").text
    subscribe(plant, "plant", DESK)
    mailbox.answers.clear()
    send_after(site, hours=1)
    assert [each["state"] for each in outbox(site)] == ["sent", "dropped", "refused"]
    shut_pipe(site, "2030-12-01")
    send_after(site, days=31)
    assert len(outbox(site)) == 1


@pytest.mark.slow
def test_a_server_that_hangs_delays_no_auction_and_no_second_worker_sends(site, plant, mailbox):
    site.configure(**mailbox.settings())
    subscribe(plant, "plant", DESK, kinds=["pipe_out"])
    shut_pipe(site)
    mailbox.holds.set()
    with mailing_in_background(site.service):
        wait_for(lambda: mailbox.messages)
        site.clear(DAY)
        send_after(site, minutes=1)
        assert outbox(site)[0]["state"] == "waiting"
        mailbox.holds.clear()
    assert (len(mailbox.messages), outbox(site)[0]["state"]) == (1, "sent")


@on_sqlite
@pytest.mark.slow
def test_old_events_make_no_flood(site, site_on, operator, plant, mailbox, tmp_path):
    assert not subscribe(plant, "plant", DESK)["is_mail_set_up"]
    shut_pipe(site)
    site.configure(**mailbox.settings())
    assert outbox(site) == []
    site.set_clock("2030-01-18T09:00")
    site.work()
    told = ok(plant.get("events"))
    assert told["last_id"] == 5
    assert [each["subject"] for each in outbox(site)] == ["[town] Results for 2030-01-18 are out"]
    backup.back_up(site.service.database, tmp_path / "backup.db")
    url = sqlite_url(tmp_path / "restored.db")
    with closing(Database(url)) as database:
        backup.restore(tmp_path / "backup.db", database)
    restored = site_on(url)
    restored.now = site.now
    restored.configure(**mailbox.settings())
    assert ok(plant.get("events")) == told
    assert [each["state"] for each in outbox(restored)] == ["dropped"]
    ok(operator.post(f"auctions/{DAY}/supersede", {"reason": "a slip"}))
    restored.work()
    send_due_mail(restored.service)
    assert mailbox.subjects(DESK) == [f"[town] The result for {DAY} was superseded"]


@on_sqlite
def test_the_operator_can_try_the_set_up(site, operator, mailbox):
    assert "HEATMARKET_SMTP_HOST" in refused(operator.post("outbox/test"), 409, "wrong_state")
    site.configure(**mailbox.settings())
    assert "no address" in refused(operator.post("outbox/test"), 409, "wrong_state")
    site.configure(operator_email=BOSS)
    ok(operator.put("email", {"addresses": [DUTY], "kinds": ["failed"]}))
    (queued,) = ok(operator.post("outbox/test"))["messages"]
    send_due_mail(site.service)
    assert [(m["To"], m["Message-ID"]) for m in mailbox.messages] == [(DUTY, queued["message_id"])]


@on_sqlite
def test_names_stay_text_and_only_plain_addresses_are_taken(site, operator, plant, mailbox):
    site.configure(**mailbox.settings(operator_email=BOSS))
    names = ["=?utf-8?q?a=0D=0ABcc=3A_x?=", "Århus \u2028Bcc {day}"]
    for name in names:
        there = Caller(site.http, operator.token, name.replace("?", "%3F"))
        ok(there.put("", NETWORK))
        ok(there.post("outbox/test"))
    send_due_mail(site.service)
    assert [subject.split() for subject in mailbox.subjects(BOSS)] == [
        f"[{name}] Test message".split() for name in names
    ]
    assert not any("Bcc" in message for message in mailbox.messages)
    assert "'Århus " in mailbox.messages[1].get_content()
    for bad in (f"{DUTY}\nBcc: {BOSS}", f"{DUTY}\n", f"Duty <{DUTY}>", f"{DUTY},{BOSS}", "duty"):
        reply = plant.put("participants/plant/email", {"addresses": [bad]})
        assert "is not an e-mail address" in invalid(reply)
    ok(operator.call("PATCH", "participants/plant", {"suspended": True}))
    refused(plant.put("participants/plant/email", {"addresses": []}), 403, "suspended")
    refused(plant.put("participants/homes/email", {"addresses": []}), 404, "not_found")


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.slow
def test_nothing_is_sent_but_to_a_trusted_server_with_the_right_login(security, mailbox, tmp_path):
    own = mail.make_certificate(tmp_path / "own.pem")
    misnamed = mail.make_certificate(tmp_path / "misnamed.pem", "DNS:mail.example.org")

    def setback(server, password=mail.PASSWORD, trusted=own):
        login = {"smtp_user": mail.USER, "smtp_password": SecretStr(password)}
        values = server.settings(smtp_security=security, smtp_ca_file=trusted, **login)
        return send(Settings.model_construct(**values), LETTER)

    with mail.mail_server(security, own) as good, mail.mail_server(security, misnamed) as other:
        assert "is not trusted" in setback(good, trusted=None).problem
        assert "mismatch" in setback(other, trusted=misnamed).problem
        assert "answered 535" in setback(good, password="wrong").problem
        assert setback(mailbox).cause == "server"
        assert setback(good) is None
        assert [len(server.messages) for server in (good, other, mailbox)] == [1, 0, 0]


@pytest.mark.parametrize("drip", [b"", b"220-wait\r\n"])
def test_a_server_that_never_finishes_its_greeting_is_cut_off(drip):
    is_over = threading.Event()

    def greet():
        with listener.accept()[0] as connection, suppress(OSError):
            while not is_over.wait(0.01):
                connection.sendall(drip)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = threading.Thread(target=greet)
        server.start()
        values = mail.settings_for(listener.getsockname()[1], smtp_timeout_s=0.1)
        setback = send(Settings.model_construct(**values), LETTER)
        is_over.set()
        server.join()
    assert setback.cause == "server"
    assert "did not finish within 0.1 s" in setback.problem


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"SMTP_SENDER": ""}, "SMTP_SENDER.* is missing"),
        ({"SMTP_SENDER": "Market <m@example.org>"}, "give a bare address"),
        ({"SMTP_HOST": "127.0.0.1:25"}, "the port goes in SMTP_PORT"),
        ({"SMTP_USER": "market"}, "SMTP_PASSWORD.* is missing"),
        ({"SMTP_USER": "m", "SMTP_PASSWORD": "secretø"}, "not plain ASCII"),
        ({"SMTP_USER": "m", "SMTP_PASSWORD": "secret", "SMTP_SECURITY": "none"}, "in the clear"),
        ({"SMTP_CA_FILE": "absent.pem"}, "is not a file"),
        ({"OPERATOR_EMAIL": f"{BOSS}, duty"}, "commas between"),
    ],
)
def test_a_set_up_that_cannot_work_is_refused_at_the_start(given, expected, monkeypatch):
    assert Settings.model_construct().smtp_host == ""
    for name, value in ({"SMTP_HOST": "127.0.0.1", "SMTP_SENDER": DUTY} | given).items():
        monkeypatch.setenv(f"HEATMARKET_{name}", value)
    with pytest.raises(InputError, match=expected) as refusal:
        read_settings()
    assert "secret" not in str(refusal.value)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["postgres"])
def test_a_killed_workers_message_is_sent_again_with_its_id(site, database_url, mailbox, start):
    site.configure(**mailbox.settings(operator_email=BOSS))
    site.now = datetime.now(UTC)
    ok(site.operator.post("outbox/test"))
    settings = {name.upper(): value for name, value in mailbox.settings().items()}
    mailbox.holds.set()
    worker = start("worker", DATABASE_URL=database_url, **settings)
    wait_for(lambda: mailbox.messages)
    worker.end(signal.SIGKILL)
    mailbox.holds.clear()
    ok(site.operator.post("outbox/test"))
    assert start("worker", "--once", DATABASE_URL=database_url, **settings).popen.wait(90) == 0
    assert [each["state"] for each in outbox(site)] == ["sent", "waiting"]
    send_after(site, minutes=5)
    first, second, again = (message["Message-ID"] for message in mailbox.messages)
    assert first == again != second
