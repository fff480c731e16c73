// Holds the key to this tab's work, and answers with it when the server offers another.
// sessionStorage outlasts a refresh, belongs to one tab, and is never part of an address or sent with a request.

const ITEM = "equity-audit";
const TYPING_MS = 700;
const state = (window.equityAuditTab ??= { answers: 0, held: stored(), isNewPage: true });

// Where storage is forbidden, the key still lasts until the page is reloaded.
function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(ITEM)) ?? {};
  } catch {
    return {};
  }
}

function store(held) {
  state.held = held;
  try {
    sessionStorage.setItem(ITEM, JSON.stringify(held));
  } catch {}
}

// A text area reports only on losing focus or on Ctrl+Enter, so a refresh would lose notes being typed.
function reportTyping({ target, isComposing }) {
  if (target.tagName !== "TEXTAREA" || isComposing) return;
  state.typing ??= setTimeout(() => {
    state.typing = null;
    target.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", ctrlKey: true, bubbles: true }));
  }, TYPING_MS);
}

function watchTheTab() {
  addEventListener("input", reportTyping);
  // Streamlit does not run the page after a reconnection, so the server would not know whose tab this is.
  const app = document.querySelector("[data-testid=stApp]");
  state.watcher = new MutationObserver(() => app.dataset.testConnectionState === "CONNECTED" && state.answer());
  state.watcher.observe(app, { attributeFilter: ["data-test-connection-state"] });
}

// The page stays hidden while the tab asks for its earlier work, or an empty one would show first.
export default function ({ data, setStateValue }) {
  // Numbered, since only a changed value reaches the server.
  state.answer = () => {
    const { held, offered, isNewPage } = state;
    setStateValue("answer", { ...held, offered, isNewPage, number: ++state.answers });
  };
  if (!state.watcher) watchTheTab();
  const isOurs = data.settled || !state.held.key || state.held.key === data.key;
  document.documentElement.toggleAttribute("data-tab-known", isOurs);
  if (isOurs) {
    store({ key: data.key, hasWork: data.hasWork });
    state.isNewPage = false;
  } else if (state.offered !== data.key) {
    state.offered = data.key;
    state.answer();
  }
}
