"""Serves moto's Glue, which LocalStack's open release lacks, on a free loopback port. It prints the port."""

import os
import sys
import threading

from moto.glue.responses import GlueResponse
from werkzeug.serving import make_server
from werkzeug.wrappers import Request, Response


def answer(request: Request) -> Response:
    # moto reads the region from the address.
    status, headers, body = GlueResponse.dispatch(request, "https://glue.us-east-1.amazonaws.com/", request.headers)
    return Response(body, status, {name: str(value) for name, value in dict(headers).items()})


if __name__ == "__main__":
    server = make_server("127.0.0.1", 0, Request.application(answer))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    print(server.port, flush=True)
    # Standard input closes when the parent ends, however it ends.
    os.read(sys.stdin.fileno(), 1)
