"""Keeping the page to its one user: the right host, the right origin, and the token as the first part of each path."""

import secrets
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_REFUSAL = "Open the address that yardcheck serve printed.\n请打开 yardcheck serve 显示的地址。\n".encode()


class Guard:
    """Stands before the application. With the token in the path, no cookie is shared with other local servers."""

    def __init__(self, application: WSGIApplication, token: str, port: int) -> None:
        self._application = application
        self._token = token
        self._hosts = (f"127.0.0.1:{port}", f"localhost:{port}")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        token, _, path = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        if not (secrets.compare_digest(token.encode(), self._token.encode()) and self._is_from_the_page(environ)):
            start_response("403 Forbidden", [("Content-Type", "text/plain; charset=utf-8")])
            return [_REFUSAL]
        environ["SCRIPT_NAME"] = f"/{token}"
        environ["PATH_INFO"] = f"/{path}"
        return self._application(environ, start_response)

    def _is_from_the_page(self, environ: WSGIEnvironment) -> bool:
        """Whether a request names this machine, and was not made by another site."""
        host = environ.get("HTTP_HOST")
        own_origin = f"http://{host}"
        is_own_site = environ.get("HTTP_SEC_FETCH_SITE", "none") in ("none", "same-origin")
        return host in self._hosts and environ.get("HTTP_ORIGIN", own_origin) == own_origin and is_own_site
