"""Read a request's body, but never more of it than the limit."""

from fastapi import HTTPException, Request


async def read_body(request: Request, limit: int) -> bytes:
    too_large = HTTPException(413, f"the body is past the limit of {limit:,} bytes")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    parts, size = [], 0
    async for part in request.stream():  # A chunked body declares no length.
        if (size := size + len(part)) > limit:
            raise too_large
        parts.append(part)
    return b"".join(parts)
