import pytest

from gateway.config.load import load, sample_path
from gateway.errors import InputError


def journal(tmp_path, keys):
    path = tmp_path / "venue.toml"
    path.write_text(f"{sample_path('equities').read_text()}\n[journal]\n{keys}\n")
    return load(path)[0].journal


@pytest.mark.parametrize(
    ("keys", "urls"),
    [
        ("", ()),
        ('url = "nats://a"', ("nats://a",)),
        ('url = ["tls://u:p@[::1]:4222", "nats://b:1/"]', ("tls://u:p@[::1]:4222", "nats://b:1/")),
    ],
)
def test_url_is_one_server_or_a_list(tmp_path, keys, urls):
    assert journal(tmp_path, keys).urls == urls


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('url = "http://u:hunter2@a"', "url: must be one server's nats://"),
        ('url = "nats://u:hunter2@a,nats://b"', "several go in a list"),
        ('url = ["nats://a", "u:hunter2@b"]', "url: must be one server's nats://"),
        ('url = "nats://u:hunter2@a:70000"', "a port must be from 1 to 65535"),
        ("url = []", "url is empty"),
        ('token = "hunter2"', "token is for a journal in NATS"),
        ('url = "nats://a"\npassword = "hunter2"', "user and password go together"),
        ('url = "nats://hunter2@a"\ntoken = "hunter2"', "more than one set of credentials"),
        ('url = "nats://a"\nreplicas = 6', "a whole number from 1 to 5"),
    ],
)
def test_a_bad_key_is_named_and_no_secret_is_shown(tmp_path, keys, complaint):
    with pytest.raises(InputError, match=complaint) as refused:
        journal(tmp_path, keys)
    assert "hunter2" not in str(refused.value)
