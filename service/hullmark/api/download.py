"""An answer that is made piece by piece, in the turns of the caller's workspace."""

from collections.abc import AsyncIterator, Generator, Iterator, Mapping

from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from hullmark.api.caller import current_caller
from hullmark.api.service import Service
from hullmark.limits import MIB

# What any download holds: a few blocks of rows, or one row group of Parquet.
_BUFFER_BYTES = 8 * MIB


class Download(StreamingResponse):
    """`pieces` may block. `holds` is the memory that it keeps while the caller reads."""

    def __init__(
        self,
        service: Service,
        pieces: Iterator[bytes],
        media_type: str,
        headers: Mapping[str, str] | None = None,
        holds: int = 0,
    ) -> None:
        super().__init__((), 200, headers, media_type)
        self._service, self._pieces, self._holds = service, pieces, holds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        caller = current_caller()
        caller.watch()
        try:
            async with self._service.downloads.turn(_BUFFER_BYTES + self._holds):
                caller.check()
                if caller.wants_body:
                    # Until the first piece is sent, a failure can still be answered as one.
                    self.body_iterator = self._from(await self._next())
                await super().__call__(scope, receive, send)
        finally:
            if isinstance(self._pieces, Generator):
                self._pieces.close()

    async def _from(self, piece: bytes | None) -> AsyncIterator[bytes]:
        while piece is not None:
            yield piece
            piece = await self._next()

    async def _next(self) -> bytes | None:
        return await self._service.download_threads.run(next, self._pieces, None)
