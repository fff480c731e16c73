// Runs before the page, and knows whether it has anything left to do. Streamlit's own "not running" is also
// true between a click and the start of its run, so this follows the messages, requests and short timers.

(() => {
  const LONGEST_DEBOUNCE_MS = 250;
  // Field numbers in Streamlit's protocol: BackMsg, ClientState and ForwardMsg.
  const [RERUN, UPLOAD_ADDRESS_WANTED] = [11, 16];
  const [FRAGMENT, IS_POLL] = [5, 6];
  const [STARTED, FINISHED, UPLOAD_ADDRESS] = [4, 6, 19];
  const [WHOLE_PAGE, FOR_ANOTHER_RUN] = [0, 2];

  const pending = new Set();
  let [changes, changesWhenIdle, runs] = [0, -1, 0];

  function note(work, isPending) {
    pending[isPending ? "add" : "delete"](work);
    changes++;
  }

  // Returns a protocol buffer's fields by number. Those read here hold only integers and bytes.
  function fieldsOf(bytes) {
    const fields = {};
    let at = 0;
    const integer = () => (bytes[at] < 128 ? bytes[at++] : bytes[at++] - 128 + 128 * integer());
    while (at < bytes.length) {
      const [tag, value] = [integer(), integer()];
      fields[tag >> 3] = (tag & 7) === 2 ? bytes.subarray(at, (at += value)) : value;
    }
    return fields;
  }

  function sent(message) {
    if (UPLOAD_ADDRESS_WANTED in message) note("an upload's address", true);
    const request = message[RERUN] && fieldsOf(message[RERUN]);
    if (request && !request[IS_POLL]) note(request[FRAGMENT]?.length ? "a fragment's start" : "a start", true);
  }

  function received(message) {
    if (UPLOAD_ADDRESS in message) note("an upload's address", false);
    if (STARTED in message) {
      runs++;
      note("a start", false);
      note("a fragment's start", false);
      note("a run's end", true);
    }
    if (FINISHED in message && message[FINISHED] !== FOR_ANOTHER_RUN) note("a run's end", false);
    // The server ignores a request for a fragment that this run has removed.
    if (message[FINISHED] === WHOLE_PAGE) note("a fragment's start", false);
  }

  const { setTimeout, clearTimeout } = window;
  window.setTimeout = (act, delay = 0, ...values) => {
    if (delay > LONGEST_DEBOUNCE_MS) return setTimeout(act, delay, ...values);
    const timer = setTimeout(() => (note(timer, false), act(...values)), delay);
    note(timer, true);
    return timer;
  };
  window.clearTimeout = (timer) => (pending.delete(timer), clearTimeout(timer));

  window.XMLHttpRequest = class extends XMLHttpRequest {
    send(body) {
      note(this, true);
      this.addEventListener("loadend", () => note(this, false));
      super.send(body);
    }
  };

  window.WebSocket = class extends WebSocket {
    constructor(...address) {
      super(...address);
      this.addEventListener("message", ({ data }) => received(fieldsOf(new Uint8Array(data))));
      this.addEventListener("close", () => [...pending].forEach((work) => typeof work === "string" && note(work, false)));
    }

    send(bytes) {
      sent(fieldsOf(bytes));
      super.send(bytes);
    }
  };

  window.activity = {
    runs: () => runs,
    pending: () => [...pending].map(String),
    stir: () => changes++,
    // The browser must also have been idle since the last change, so that React has drawn what followed from it.
    isOver() {
      const seen = changes;
      requestIdleCallback(() => (changesWhenIdle = seen));
      return !pending.size && changesWhenIdle === changes;
    },
  };
})();
