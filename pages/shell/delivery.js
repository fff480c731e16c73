// Receives a file piece by piece, hands it to the browser, and answers each message with a receipt.

const POLL_MS = 200;
const NOTICE_MS = 4000;

// Kept on the window, so that a change of page or a new connection neither repeats a file nor restarts it.
const state = (window.equityAuditDelivery ??= { receipts: 0, file: {} });

function announce(parent, words, role) {
  if (parent.querySelector(".ea-delivery span")?.textContent === words) return;
  const notice = Object.assign(document.createElement("div"), { className: "ea-delivery", role });
  notice.append(Object.assign(document.createElement("span"), { textContent: words }));
  if (role === "alert") {
    notice.append(Object.assign(document.createElement("button"), { textContent: "Close", onclick: () => notice.remove() }));
  }
  parent.querySelector(".ea-delivery")?.remove();
  parent.append(notice);
  return notice;
}

function save(name, pieces) {
  const address = URL.createObjectURL(new Blob(pieces, { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

function receive(parent, file, { name, refusal, size, start, piece }) {
  if (refusal) {
    file.finished = true;
    announce(parent, `${name} was not made. ${refusal}`, "alert");
    return;
  }
  if (start === file.size) {
    const bytes = Uint8Array.from(atob(piece), (character) => character.charCodeAt(0));
    file.pieces.push(bytes);
    file.size += bytes.length;
  }
  if (file.size === size) {
    save(name, file.pieces.splice(0));
    file.finished = true;
    const notice = announce(parent, `Sent ${name} to your downloads.`, "status");
    setTimeout(() => notice?.remove(), NOTICE_MS);
  } else {
    announce(parent, `Making ${name}…`, "status");
  }
}

export default function ({ data, parentElement, setStateValue }) {
  // Closing the tab discards the key to its work, and so does lose an unsaved audit.
  window.onbeforeunload = data.unsaved ? (event) => event.preventDefault() : null;
  clearInterval(state.poll);
  if (!data.file) {
    if (!state.file.finished) parentElement.querySelector(".ea-delivery")?.remove();
    return;
  }
  if (state.file.id !== data.file.id) state.file = { id: data.file.id, pieces: [], size: 0, finished: false };
  const file = state.file;
  if (!file.finished) receive(parentElement, file, data.file);

  // Numbered, since only a changed value reaches the server.
  const answer = () =>
    setStateValue("receipt", { id: file.id, size: file.size, finished: file.finished, number: ++state.receipts });
  if (file.finished || data.file.piece) answer();
  else state.poll = setInterval(answer, POLL_MS);
}
