"""Starting the page's server on this machine, and ending it with all its jobs."""

import logging
import secrets
import signal
import socket
import webbrowser
from contextlib import suppress
from pathlib import Path
from threading import Thread

from waitress.server import create_server

from scenarios.errors import printable, refusal, require_between
from sim.serve.guard import Guard
from sim.serve.jobs import Jobs
from sim.serve.routes import create_app
from sim.serve.workspace import MAX_UPLOAD_BYTES, Workspace
from sim.wording import Phrase

_LOOPBACK = "127.0.0.1"
_MAX_PORT = 65_535


def serve_folder(folder: Path, port: int, opens_browser: bool, lang: str) -> None:
    """Serve the page until Ctrl-C."""
    require_between("--port", port, 0, _MAX_PORT)
    if not folder.is_dir():
        raise refusal(folder, "there is no such folder", "Name the folder that your workbooks are in.")
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise refusal("--port", f"{port} is in use, or not allowed", "Give another, or leave it out.") from error
    port = listener.getsockname()[1]
    token = secrets.token_urlsafe(24)
    address = f"http://{_LOOPBACK}:{port}/{token}/"
    workspace = Workspace(folder)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with Jobs(workspace) as jobs, suppress(KeyboardInterrupt):
        guarded = Guard(create_app(workspace, jobs, lang), token, port)
        # Waitress refuses a larger request unread, and keeps a smaller one in memory and not in a file.
        server = create_server(
            guarded, sockets=[listener], max_request_body_size=MAX_UPLOAD_BYTES, inbuf_overflow=MAX_UPLOAD_BYTES
        )
        print(address, flush=True)
        print(printable(Phrase("serve.started", folder=workspace.folder).say(lang)), flush=True)
        if opens_browser:
            Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.run()
