import asyncio
import time
from types import SimpleNamespace

import pytest
from pydantic import ValidationError

from hullmark.analyses.examples import BANKS
from hullmark.api.guards.problems import Problem
from hullmark.api.guards.tokens import BadToken, Holder, Tokens
from hullmark.logs import without_secrets
from hullmark.sign_on import SignOn
from tests.api.issuer import AUDIENCE, Issuer
from tests.harness import wait_until

DISCOVERY = "openid-configuration"


@pytest.fixture
def issuer():
    with Issuer() as issuer:
        yield issuer


@pytest.fixture
def clock(monkeypatch):
    """The time by which the issuer's keys age."""
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr("hullmark.api.guards.issuer_keys.time", clock)
    return clock


def checker(issuer, **settings):
    """Gives a token's holder, or the status and words of its refusal."""
    named = {f"oidc_{name}": value for name, value in settings.items()}
    tokens = Tokens(SignOn(oidc_issuer=issuer.url, oidc_audience=AUDIENCE, **named))

    async def one(token):
        try:
            return await tokens.holder(token)
        except BadToken as reason:
            return f"401 {reason}"
        except Problem as problem:
            return f"{problem.status_code} {problem.code}"

    async def together(token, times):
        (outcome,) = set(await asyncio.gather(*(one(token) for _ in range(times))))
        return outcome

    return lambda token, times=1: asyncio.run(together(token, times))


USUAL = Holder("sso:u-1", "finance", read_only=False)


@pytest.mark.filterwarnings("ignore:The RSA key is")
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"exp": time.time() - 60}, "401 The token has expired"),
        ({"nbf": time.time() + 86_400}, "401 The token is not valid yet"),
        ({"aud": "payroll"}, "401 The token is for another audience"),
        ({"iss": "another"}, "401 The token is from another issuer"),
        *(({claim: None}, "401 The token must have") for claim in ("exp", "aud", "iss")),
        ({"algorithm": "none"}, "401 The token's algorithm"),
        ({"algorithm": "HS256"}, "401 The token's algorithm"),
        ({"key": "curve", "algorithm": "ES256"}, "401 The token's algorithm"),
        ({"key": "second", "kid": "first"}, "401 The token's signature"),
        ({"key": "second"}, "401 The token is not signed with"),
        ({"key": "sealing"}, "401 The token is not signed with"),
        ({"key": "weak"}, "401 The token's key is too weak"),
        *(({"workspace": w}, "403 no_workspace") for w in (None, "", "a b", 7, ["a", "b"])),
    ],
)
def test_a_token_is_refused_with_the_reason(issuer, changes, words):
    issuer.published += ["curve", "sealing", "weak"]
    check = checker(issuer)
    assert check(issuer.token()) == USUAL
    assert check(issuer.token(**changes)).startswith(words)


@pytest.mark.parametrize("token", ["..", "a.b.c", "é.é.é", "W10.W10.", "eyJhbGciOltdfQ.e30."])
def test_what_is_no_token_troubles_no_issuer(issuer, token):
    assert checker(issuer)(token).startswith("401")
    assert not issuer.asked


KEYCLOAK = {"roles_claim": "realm_access.roles", "write_role": "write"}


@pytest.mark.parametrize(
    ("settings", "claims", "workspace", "read_only"),
    [
        ({}, {"aud": ["account", AUDIENCE], "workspace": ["risk"]}, "risk", False),
        ({"algorithms": "RS256,ES256"}, {"key": "curve", "algorithm": "ES256"}, "finance", False),
        ({"workspace": "default"}, {"workspace": None}, "default", False),
        ({"workspace_claim": "org.example.w"}, {"org.example.w": "risk"}, "risk", False),
        *(({}, {"read_only": value}, "finance", True) for value in (True, "true", "maybe")),
        ({}, {"read_only": "false"}, "finance", False),
        (KEYCLOAK, {"realm_access": {"roles": ["read", "write"]}}, "finance", False),
        (KEYCLOAK, {"realm_access": {"roles": "rewrite read"}}, "finance", True),
        (KEYCLOAK, {}, "finance", True),
    ],
)
def test_claims_give_the_workspace_and_the_access(issuer, settings, claims, workspace, read_only):
    issuer.published += ["curve"]
    holder = checker(issuer, **settings)(issuer.token(**claims))
    assert holder == Holder("sso:u-1", workspace, read_only)


def test_rotation_is_followed_with_few_fetches(issuer, clock):
    check, old, new = checker(issuer), issuer.token(), issuer.token("second")
    assert check(old, times=20) == USUAL
    issuer.published = ["first", "second"]
    assert check(new, times=20).startswith("401")
    assert issuer.asked == [DISCOVERY, "keys"]
    clock.now = 10
    assert check(new) == check(old) == USUAL
    issuer.published = ["second"]
    clock.now = 461
    assert check(old).startswith("401")
    assert check(new) == USUAL
    assert issuer.asked.count("keys") == 3


def test_keys_in_hand_outlast_an_outage_only_until_they_lapse(issuer, clock):
    check, token = checker(issuer), issuer.token()
    assert check(token) == USUAL
    issuer.answers[DISCOVERY] = 500, None
    clock.now = 899
    assert check(token) == USUAL
    assert check(issuer.token("second")) == "503 issuer_unavailable"
    clock.now = 901
    assert check(token, times=20) == "503 issuer_unavailable"
    assert issuer.asked.count(DISCOVERY) == 2
    issuer.answers.clear()
    clock.now = 909
    assert check(token) == USUAL


@pytest.mark.parametrize(
    ("path", "answer", "logged"),
    [
        (DISCOVERY, (302, None), "302"),
        (DISCOVERY, (200, b"<html>"), "Expecting value"),
        (DISCOVERY, (200, {"issuer": "another"}), "calls itself 'another'"),
        ("keys", (200, []), "not a JSON object"),
        ("keys", (200, {}), "lists no keys"),
    ],
)
def test_a_faulty_issuer_lets_nobody_in(issuer, caplog, path, answer, logged):
    issuer.answers[path] = answer
    assert checker(issuer)(issuer.token()) == "503 issuer_unavailable"
    assert logged in caplog.text
    assert "moved" not in issuer.asked


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"oidc_issuer": "https://sso.invalid"}, "oidc_audience"),
        ({"oidc_audience": "a"}, "oidc_audience"),
        ({"oidc_issuer": "http://sso.invalid", "oidc_audience": "a"}, "oidc_issuer"),
        ({"oidc_algorithms": "HS256"}, "oidc_algorithms"),
        ({"oidc_refetch_seconds": 600}, "oidc_keys_seconds"),
    ],
)
def test_unsafe_settings_are_refused(settings, field):
    with pytest.raises(ValidationError) as invalid:
        SignOn(**settings)
    assert [error["loc"][0] for error in invalid.value.errors()] == [field]


def test_a_service_takes_tokens_beside_keys_and_logs_none(issuer, sqlite_site):
    server = sqlite_site.serve(0, oidc_issuer=issuer.url, oidc_audience=AUDIENCE, log_level="debug")
    assert server.client.get("/v1/datasets").status_code == 401  # Though no key has been made.
    tokens = {
        "writer": issuer.token(),
        "reader": issuer.token(read_only=True, sub="someone@example.com"),
        "stranger": issuer.token(workspace="risk"),
        "late": issuer.token(exp=1),
    }
    writer, reader, stranger, late = map(server.new_client, tokens.values())
    stored = writer.post("/v1/datasets", json=BANKS).headers["location"]
    assert reader.get(stored, headers={"Via": "1.1 gateway"}).status_code == 200
    assert reader.delete(stored).json()["code"] == "read_only_key"
    assert stranger.get(stored).status_code == 404
    assert "expired" in late.get(stored).json()["detail"]
    assert server.new_client(sqlite_site.new_key("finance")).get(stored).status_code == 200

    wait_until(lambda: sum("/v1/datasets" in str(event) for event in server.events()) >= 7)
    assert "sso:u-1" in server.log()
    assert "someone" not in server.log()
    assert not any(part in server.log() for token in tokens.values() for part in token.split("."))
    assert without_secrets(f"Bearer {tokens['writer']}") == "Bearer ***"
