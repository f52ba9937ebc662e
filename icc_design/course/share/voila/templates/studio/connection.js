// Say when the page has lost its kernel. It stays lost until a reload, even if the socket
// returns, because an entry or an answer may have gone missing on the way.
(() => {
  const ID = "icc-connection-lost";
  const CHECK_MS = 5000;
  const PATIENCE_MS = 15000;
  let watching = false;

  function sayLost() {
    if (document.getElementById(ID)) return;
    const cells = document.getElementById("rendered_cells");
    cells.inert = true;
    cells.style.opacity = 0.25;

    const notice = document.createElement("div");
    notice.id = ID;
    notice.setAttribute("role", "alert");
    notice.style.cssText =
      "position: fixed; inset: 0 0 auto; z-index: 10000; padding: 1em 1.5em; color: #fff;" +
      "background: #8a1c1c; font: 16px/1.5 system-ui, sans-serif";
    notice.innerHTML =
      "<strong>The connection is lost.</strong> The answers below may not match the entries. " +
      "Reload the page. If the studio has stopped, start it again and open its new address. " +
      '<button style="font: inherit; padding: 0.1em 0.8em">Reload</button>';
    notice.querySelector("button").onclick = () => location.reload();
    document.body.prepend(notice);
  }

  // A network that goes silent, or a kernel that the host ends, closes no socket.
  async function watch(address) {
    for (let failures = 0; failures < 2; ) {
      await new Promise((resolve) => setTimeout(resolve, CHECK_MS));
      const options = { cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) };
      const answer = await fetch(address, options).catch(() => null);
      failures = answer?.ok ? 0 : failures + 1;
    }
    sayLost();
  }

  // A kernel that dies is restarted on the same socket, without the widgets.
  function noticeRestart({ data }) {
    if ((data.byteLength ?? data.length) > 2000) return;
    const text = typeof data === "string" ? data : new TextDecoder().decode(data);
    if (/[^\\]"execution_state": ?"(restarting|dead)"/.test(text)) sayLost();
  }

  window.WebSocket = class extends WebSocket {
    constructor(...parts) {
      super(...parts);
      const kernel = new URL(this.url).pathname.match(/^(.*\/api\/kernels\/[^/]+)\/channels$/);
      if (!kernel) return;
      this.addEventListener("message", noticeRestart);
      this.addEventListener("open", () => {
        // The delay keeps the notice off a page that is only being left.
        this.addEventListener("close", () => setTimeout(sayLost, 1000));
      });
      if (!watching) watch(`${kernel[1]}?no_track_activity=1`);
      watching = true;
    }
  };
})();
