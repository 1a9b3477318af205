"""A Schemathesis hook that repeats each request on a second service, and checks that answer too.

Making the requests takes far longer than answering them, so both databases get the same ones.
"""

import json
import os

import requests
import schemathesis

# `same` starts with the addresses, keys and ids that stand for each other on the two services.
TWIN = json.loads(os.environ["TWIN"])
SAME = TWIN["same"]

session = requests.Session()


def translated(text):
    for ours, theirs in SAME.items():
        text = text.replace(ours, theirs)
    return text


def ids_in(response):
    is_json = response.status_code < 300 and response.content.startswith(b'{"')
    document = response.json() if is_json else {}
    return {name: document[name] for name in ("id", "dataset_id") if document.get(name)}


@schemathesis.hook
def after_call(_context, case, response):
    request = response.request.copy()
    request.url = translated(request.url)
    request.headers["Authorization"] = translated(request.headers["Authorization"])
    if isinstance(request.body, bytes):
        request.body = translated(request.body.decode("latin-1")).encode("latin-1")
    answer = session.send(request, allow_redirects=False, timeout=90)
    try:
        case.validate_response(answer, [getattr(schemathesis.checks, c) for c in TWIN["checks"]])
    except BaseExceptionGroup as failures:  # Out of a hook, Schemathesis would not print these.
        raise AssertionError(f"On the twin: {failures.message}") from None
    if request.method in ("POST", "PUT"):
        ours, theirs = ids_in(response), ids_in(answer)
        SAME.update({ours[name]: theirs[name] for name in ours.keys() & theirs.keys()})
