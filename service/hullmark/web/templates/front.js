// Posts the form in the background and merges in the server's answer, so the chosen file stays.
const form = document.getElementById("work");
const fileInput = document.getElementById("file");
const statusLine = document.getElementById("status");
const LARGEST_KEPT_FILE = 8 * 2 ** 20;
let queue = Promise.resolve();
let waiting = 0;
let edits = 0;
let editsSent = -1;
let lastTick = null;

// One request at a time, each with the form as the one before left it.
function ask(action, restored) {
  waiting += 1;
  form.setAttribute("aria-busy", "true");
  queue = queue.then(async () => {
    if (action !== "read" || restored || edits !== editsSent) await send(action, restored);
    if (--waiting === 0) form.removeAttribute("aria-busy");
  });
}

async function send(action, restored) {
  editsSent = edits;
  const body = restored ?? new FormData(form);
  body.set("action", action);
  report(action === "run" ? "Checking the data…" : "Updating…");
  try {
    await remember(body);
    // An address that holds a password cannot be fetched, and the origin holds none.
    const answer = await fetch(location.origin + form.getAttribute("action"), { method: "POST", body });
    const text = await answer.text();
    if (!answer.ok) return report(reason(text), true);
    report("");
    if (answer.redirected) {
      location.assign(answer.url);
      return new Promise((resume) => addEventListener("pageshow", resume, { once: true }));
    }
    // The answer knows nothing of what was typed meanwhile, and must not overwrite it.
    const outdated = edits !== editsSent && !restored;
    if (outdated && action !== "run") return send(action);
    const page = new DOMParser().parseFromString(text, "text/html");
    show(page, action, outdated ? "#faults" : "[data-part]");
    await remember(new FormData(form));
  } catch {
    fileInput.value = "";
    report("Nothing could be sent: the file has changed or is too large, or the service is away. " +
      "Choose the file again. Your other choices are kept.", true);
  }
}

function show(page, action, parts) {
  for (const part of form.querySelectorAll(parts)) merge(part, page.getElementById(part.id));
  const [verb, path] = action.split(":");
  const fields = "select, input:not([type=hidden])";
  if (verb === "run") form.querySelector(".faults")?.focus();
  if (verb === "remove") document.getElementById(path.replace(/\d+$/, "add"))?.focus();
  if (verb === "add") {
    const row = form.elements[`${path}.rows`].value.split(" ").pop();
    document.getElementById(`${path}.${row}.row`)?.querySelector(fields)?.focus();
  }
}

// Changes only what differs, so the focus, open lists and unfolded options stay.
function merge(node, fresh) {
  if (node.nodeName !== fresh.nodeName || node.id !== fresh.id) return node.replaceWith(fresh);
  if (node.nodeType !== Node.ELEMENT_NODE) return void (node.nodeValue = fresh.nodeValue);
  if (node.matches("[data-tick]")) return node.setAttribute("aria-label", fresh.ariaLabel);
  const { value, checked } = fresh;
  for (const name of node.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  const [old, wanted] = [[...node.childNodes], [...fresh.childNodes]];
  wanted.forEach((child, at) => (old[at] ? merge(old[at], child) : node.append(child)));
  old.slice(wanted.length).forEach((child) => child.remove());
  if (node.matches("input, select, textarea") && node.value !== value) node.value = value;
  if (node.matches("input")) node.checked = checked;
}

// The tab's history holds the choices and the file, for Back and for a reload.
async function remember(body) {
  const file = body.get("file");
  const fields = [...body].filter(([name]) => name !== "file");
  const fits = file?.name && file.size <= LARGEST_KEPT_FILE;
  const kept = fits ? { name: file.name, bytes: await file.arrayBuffer() } : null;
  try {
    history.replaceState({ fields, file: kept }, "");
  } catch {
    // A browser may refuse a large or a frequent entry. The one before it stays.
  }
}

function restore({ fields, file }) {
  const body = new FormData();
  for (const [name, value] of fields) body.append(name, value);
  if (file) {
    const chosen = new DataTransfer();
    chosen.items.add(new File([file.bytes], file.name));
    fileInput.files = chosen.files;
  }
  if (fileInput.files.length) body.set("file", fileInput.files[0]);
  ask("read", body);
}

function reason(text) {
  try {
    return JSON.parse(text).detail;
  } catch {
    return "The service gave no proper answer. Try again shortly.";
  }
}

function report(words, isFault = false) {
  statusLine.textContent = words;
  statusLine.className = isFault ? "faults" : "";
  if (isFault) statusLine.scrollIntoView({ block: "center" });
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const enterInReading = event.submitter?.hidden && document.activeElement.closest("#reading");
  ask(enterInReading ? "read" : (event.submitter?.value ?? "run"));
});

form.addEventListener("input", ({ target }) => {
  if (!target.matches("[data-tick]")) edits += 1;
});

form.addEventListener("change", ({ target }) => {
  if (target.matches("[data-refreshes]")) {
    edits += 1;
    ask("read");
  } else {
    remember(new FormData(form)).catch(() => {});
  }
});

form.addEventListener("click", ({ target, shiftKey }) => {
  const ticks = [...form.querySelectorAll("[data-tick]")];
  const useOf = (tick) => tick.closest("tr").querySelector("select");
  if (target.matches("[data-tick]")) {
    const ends = [ticks.indexOf(lastTick), ticks.indexOf(target)].sort((a, b) => a - b);
    if (shiftKey && ends[0] >= 0) {
      for (const tick of ticks.slice(ends[0], ends[1] + 1)) tick.checked = target.checked;
    }
    lastTick = target;
  } else if (target.matches("[data-ticks]")) {
    for (const tick of ticks) tick.checked = !useOf(tick).value && !!tick.closest("[data-numeric]");
  } else if (target.matches("[data-marks]")) {
    const ticked = ticks.filter((tick) => tick.checked);
    if (!ticked.length) return report("First tick the columns to mark.");
    for (const tick of ticked) {
      useOf(tick).value = target.dataset.marks;
      tick.checked = false;
    }
    edits += 1;
    ask("read");
  }
});

if (history.state?.fields) restore(history.state);
