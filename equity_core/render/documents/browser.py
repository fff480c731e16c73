"""Draw Plotly figures as SVG, in a browser that is already on the machine.

The browser has no window and no network. Figures reach it through a pipe, and never touch the disk.
"""

import asyncio
import json
import os
import shutil
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from choreographer import Browser, Tab
from choreographer.browsers import Chromium
from choreographer.errors import ChannelClosedError, DevtoolsProtocolError
from plotly.offline import get_plotlyjs

from equity_core.common.errors import AuditError
from equity_core.common.progress import result_of
from equity_core.common.termination import unwinding_on_sigterm

SECONDS_ALLOWED = 180
_OFFLINE = ("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-background-networking")
_RUNNING = threading.Semaphore(2)  # on a shared server, so that many downloads at once cannot fill its memory


class _OfflineChromium(Chromium):
    def get_cli(self) -> Sequence[str]:
        return [*super().get_cli(), *_OFFLINE]


def find_browser() -> str:
    """Return the path of Chrome, Chromium or Edge, or refuse if the machine has none."""
    named = os.environ.get("BROWSER_PATH") or Chromium.find_browser(skip_local=False)
    if not (named and (path := shutil.which(named))):
        raise AuditError(
            "Word and PDF files need Chrome, Edge or Chromium to draw their charts, and the computer that "
            "runs Equity Audit has none. Install one, or set BROWSER_PATH to its program. The HTML report "
            "needs neither, and any browser can print it as a PDF."
        )
    return path


def draw(figures: Sequence[dict[str, Any]]) -> list[str]:
    """Return each figure as SVG. A figure is Plotly's JSON, with its width and height in its layout."""
    if not figures:
        return []
    path = find_browser()
    # A thread of its own, since a notebook's thread already runs an event loop.
    with _RUNNING, unwinding_on_sigterm(), ThreadPoolExecutor(1) as thread:
        abandoned = Future[None]()
        try:
            return result_of(thread.submit(lambda: asyncio.run(_draw_all(path, figures, abandoned))))
        except (OSError, RuntimeError, ChannelClosedError, DevtoolsProtocolError, asyncio.CancelledError):
            raise AuditError(
                f"The charts could not be drawn, because the browser at {path} did not start or did not "
                "finish. Update it, or set BROWSER_PATH to another Chrome, Edge or Chromium. The HTML report "
                "does not need it, and any browser can print that as a PDF."
            ) from None
        finally:
            abandoned.set_result(None)


async def _draw_all(path: str, figures: Sequence[dict[str, Any]], abandoned: Future[None]) -> list[str]:
    browser = Browser(path, browser_cls=_OfflineChromium, enable_extensions=False)

    async def drawn() -> list[str]:
        await browser.open()
        tab = await browser.create_tab("about:blank")
        # The browser outlives a page's process that is killed, and never answers what that was asked.
        tab.subscribe_once("Inspector.targetCrashed").add_done_callback(lambda _: drawing.cancel())
        await tab.send_command("Inspector.enable")
        await _evaluate(tab, get_plotlyjs() + "\n;undefined")
        return [await _evaluate(tab, _to_svg(figure)) for figure in figures]

    drawing = asyncio.create_task(drawn())
    asyncio.wrap_future(abandoned).add_done_callback(lambda _: drawing.cancel())
    try:
        return await asyncio.wait_for(drawing, SECONDS_ALLOWED)
    finally:
        await browser.close()


def _to_svg(figure: dict[str, Any]) -> str:
    size = {side: figure["layout"][side] for side in ("width", "height")}
    options = {"format": "svg", "imageDataOnly": True, **size}
    return f"Plotly.toImage({json.dumps(figure)}, {json.dumps(options)})"


async def _evaluate(tab: Tab, script: str) -> Any:
    parameters = {"expression": script, "awaitPromise": True, "returnByValue": True}
    answer = await tab.send_command("Runtime.evaluate", parameters)
    if "error" in answer or "exceptionDetails" in answer["result"]:
        raise RuntimeError("The browser could not run a script.")
    return answer["result"]["result"].get("value")
