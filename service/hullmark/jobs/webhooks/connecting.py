"""Connecting by a deadline, which the system's look-up of a name does not heed."""

import socket
import threading
import time
from concurrent.futures import Future

# A look-up cannot be stopped. Those who want the same name share one, so stalled ones stay few.
_under_way: dict[str, Future[list[str]]] = {}
_lock = threading.Lock()


class SlowLookUp(TimeoutError):
    """The name's addresses did not come in time."""


def connect(host: str, port: int, deadline: float) -> socket.socket:
    """Each of the host's addresses gets an equal part of the time that is left."""
    *others, last = addresses = _addresses(host, deadline)
    for tried, address in enumerate(others):
        try:
            seconds = left(deadline) / (len(addresses) - tried)
            return socket.create_connection((address, port), seconds)
        except OSError:
            continue
    return socket.create_connection((last, port), left(deadline))


def left(deadline: float) -> float:
    return max(0.001, deadline - time.monotonic())


def _addresses(host: str, deadline: float) -> list[str]:
    with _lock:
        if (answer := _under_way.get(host)) is None:
            answer = Future()
            threading.Thread(target=_look_up, args=(host, answer), daemon=True).start()
            _under_way[host] = answer
    try:
        return answer.result(left(deadline))
    except TimeoutError:
        raise SlowLookUp from None


def _look_up(host: str, answer: Future[list[str]]) -> None:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
        answer.set_result([str(address[0]) for *_, address in found])
    except Exception as error:
        answer.set_exception(error)
    finally:
        with _lock:
            del _under_way[host]
