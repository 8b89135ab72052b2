"""Prefect's embedded server, as a child process that lives exactly as long as its parent.

It prints its address once it is ready, and stops when its standard input closes. Prefect's own
launcher gives up after 20 seconds, dies on Ctrl-C before the run is recorded, and outlives a
parent that is killed.
"""

import asyncio
import os
import socket
import sys
import threading


async def serve() -> None:
    address_pipe, sys.stdout = sys.stdout, sys.stderr
    parent_gone = threading.Event()
    touching_database = threading.Event()

    def watch_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        parent_gone.set()
        if not touching_database.is_set():
            os._exit(0)

    threading.Thread(target=watch_parent, daemon=True).start()

    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    app = create_app(ephemeral=True, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    home = get_current_settings().home
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        # Two first runs at once would both try to create the database.
        with FileLock(home / "schoolrun-start.lock"):
            touching_database.set()
            serving = asyncio.create_task(server.serve([listener]))
            while not (server.started or serving.done()):
                await asyncio.sleep(0.05)
        if server.started and not parent_gone.is_set():
            print(
                f"http://127.0.0.1:{listener.getsockname()[1]}/api", file=address_pipe, flush=True
            )
        while not (parent_gone.is_set() or serving.done()):
            await asyncio.sleep(0.05)
        server.should_exit = True
        await serving


if __name__ == "__main__":
    asyncio.run(serve())
    os._exit(0)  # all is saved by now, and unloading Prefect takes a second or two
