"""Signing, against the standard library's, and the MQTT packets that carry the messages."""

import hashlib
import hmac
import json
import random

import pytest

from boards.salt.centre import messages, mqtt
from boards.salt.centre.sha256 import sha256
from lineside_host.tools.salt.centre import seal, unseal

KEY = bytes(range(32))
TOPIC = messages.orders_topic("7")


@pytest.fixture(params=["native", "sliced"])
def either_hash(request, monkeypatch):
    if request.param == "sliced":
        monkeypatch.setattr(messages, "sha256", sha256)


@pytest.mark.parametrize("size", [0, 1, 54, 55, 56, 63, 64, 65, 119, 120, 700])
def test_the_sliced_hash_is_sha256_and_yields_within_every_block(size):
    data = random.Random(size).randbytes(size)
    digests = []

    def work():
        digests.append((yield from sha256(data)))

    assert len(list(work())) >= 4 * (size // 64 + 1)
    assert digests == [hashlib.sha256(data).digest()]


@pytest.mark.usefixtures("either_hash")
def test_a_message_is_signed_with_hmac_sha256_over_its_topic_and_body():
    signature, body = seal(KEY, TOPIC, {"order": "permit"}).split(b" ", 1)
    assert signature.decode() == hmac.new(KEY, f"{TOPIC}\n".encode() + body, "sha256").hexdigest()
    assert json.loads(body) == {"order": "permit", "v": 1}


def test_a_message_opens_only_unchanged_with_its_own_key_and_topic():
    payload = seal(KEY, TOPIC, {"order": "permit"})
    assert unseal(KEY, TOPIC, payload) == {"order": "permit", "v": 1}
    assert unseal(bytes(32), TOPIC, payload) is None
    assert unseal(KEY, messages.orders_topic("8"), payload) is None
    assert unseal(KEY, messages.reports_topic("7"), payload) is None
    for at in range(len(payload)):
        assert unseal(KEY, TOPIC, payload[:at]) is None
        changed = payload[:at] + bytes([payload[at] ^ 1]) + payload[at + 1 :]
        assert unseal(KEY, TOPIC, changed) is None


def test_connect_is_laid_out_as_in_the_standard():
    assert mqtt.connect("c", "u", "p") == b"\x10\x13\0\4MQTT\4\xc2\0\x3c\0\1c\0\1u\0\1p"


@pytest.mark.parametrize("seed", range(10))
def test_packets_come_whole_however_the_stream_is_cut_and_long_ones_are_skipped(seed):
    rng = random.Random(seed)
    payloads = [rng.randbytes(rng.choice((0, 5, 124, 125, 600, 20_000))) for _ in range(12)]
    stream = b"".join(mqtt.publish("t", payload) for payload in payloads)
    decoder, packets, at = mqtt.Decoder(640), [], 0
    while at < len(stream):
        size = rng.choice((1, 2, 256, 5000))
        packets += decoder.feed(stream[at : at + size])
        at += size
    assert [mqtt.payload_of(body) for _, body in packets] == [p for p in payloads if len(p) < 640]


def test_a_length_that_never_ends_is_refused():
    with pytest.raises(ValueError, match="MQTT"):
        mqtt.Decoder(640).feed(b"\x30" + b"\xff" * 4)
