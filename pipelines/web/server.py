"""Listen on a port, say where, and serve a workspace until the process is stopped."""

import gc
import os
import re
import secrets
import shutil
import signal
import socket
from collections.abc import Sequence
from contextlib import closing, suppress
from ipaddress import ip_address

import uvicorn

from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.web.app import create_app
from pickwise.pipelines.web.desk import Desk
from pickwise.pipelines.web.guard import Access
from pickwise.pipelines.web.work.worker import Worker
from pickwise.pipelines.workspace.create import init
from pickwise.pipelines.workspace.lock import sole_use
from pickwise.pipelines.workspace.params_file import prepare_params
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.pipelines.workspace.stages_file import require_workspace
from pickwise.warehouse.errors import Fault, InputError

TOKEN_VARIABLE = "PICKWISE_TOKEN"
TOKEN_FORM = re.compile(r"[A-Za-z0-9_-]{16,}")
TOKEN_BYTES = 24
OPEN_REQUESTS_WAIT_S = 2  # when it is stopped
OBJECTS_BETWEEN_COLLECTIONS = 50_000  # pandas makes so many that collecting would slow each page
ON_THE_NETWORK = (
    "Other machines can reach this page. It rates named people, and it is not encrypted. "
    "Put a proxy with TLS before it, and give the token only to those who may see those ratings."
)


def serve(
    workspace: Workspace, progress: Progress, *, host: str, port: int, names: Sequence[str] = ()
) -> None:
    """Serve the workspace. A folder that is empty or missing is made one."""
    token = _token()
    with closing(listen(host, port)) as listener:
        _open(workspace)
        address, port = listener.getsockname()[:2]
        is_on_network = not ip_address(address).is_loopback
        shown_host = socket.gethostname() if ip_address(address).is_unspecified else host
        known_names = {name.lower() for name in (*names, shown_host)}
        access = Access(token, port, known_names, is_on_network)
        if is_on_network or names:
            progress.note(ON_THE_NETWORK)

        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # it ends as with Ctrl-C
        with suppress(KeyboardInterrupt), closing(Worker()) as worker:
            desk = Desk(Workspace(workspace.root.resolve()), worker)
            server = server_of(desk, access)
            netloc = f"[{shown_host}]" if ":" in shown_host else shown_host
            progress.say(f"http://{netloc}:{port}/?token={token}")
            server.run([listener])


def server_of(desk: Desk, access: Access) -> uvicorn.Server:
    """It keeps no log of requests, as the first one's address has the token."""
    config = uvicorn.Config(
        create_app(desk, access),
        log_level="warning",
        access_log=False,
        lifespan="off",
        ws="none",
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=OPEN_REQUESTS_WAIT_S,
    )
    return uvicorn.Server(config)


def _token() -> str:
    """One from the environment lets a bookmark or a warehouse system outlast a restart."""
    token = os.environ.get(TOKEN_VARIABLE) or secrets.token_urlsafe(TOKEN_BYTES)
    if not TOKEN_FORM.fullmatch(token):
        remedy = "Use at least 16 letters, digits, - and _, or leave it unset for a random one."
        raise InputError(Fault(f"{TOKEN_VARIABLE} is not a usable token", remedy))
    return token


def listen(host: str, port: int) -> socket.socket:
    """Its connections send at once, where each answer would otherwise be held back for 40 ms."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        problem = f"cannot listen on {host}, port {port} ({getattr(error, 'strerror', error)})"
        remedy = "Check --host, or give another --port; 0 takes any that is free."
        raise InputError(Fault(problem, remedy)) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


def _open(workspace: Workspace) -> None:
    root = workspace.root
    if not root.exists() or (root.is_dir() and not any(root.iterdir())):
        init(workspace)
    require_workspace(workspace)
    workspace.raw.mkdir(parents=True, exist_ok=True)
    shutil.rmtree(workspace.uploads, ignore_errors=True)  # what a kill has cut off
    # The page shows any fault in the settings.
    with suppress(InputError), sole_use(workspace, SILENT, wait=False) as is_held:
        if is_held:
            prepare_params(workspace, SILENT)
