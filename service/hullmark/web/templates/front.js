// Posts the form in the background and swaps in the server's answer, so the chosen file stays.
const form = document.getElementById("work");
const statusLine = document.getElementById("status");
let latest = 0;

async function send(action) {
  const turn = ++latest;
  const body = new FormData(form);
  body.set("action", action);
  report(action === "run" ? "Checking the data…" : "Reading the file…", true);
  try {
    // An address that holds a password cannot be fetched, and the origin holds none.
    const address = location.origin + form.getAttribute("action");
    const answer = await fetch(address, { method: "POST", body });
    const text = await answer.text();
    if (turn !== latest) return;
    if (!answer.ok) return report(reason(text));
    report("");
    if (answer.redirected) return location.assign(answer.url);
    const page = new DOMParser().parseFromString(text, "text/html");
    document.getElementById("choices").replaceWith(page.getElementById("choices"));
    form.querySelector(".faults")?.focus();
  } catch {
    if (turn !== latest) return;
    if (form.elements.file) form.elements.file.value = "";
    report("Nothing could be sent: the file has changed or is too large, or the service is away. " +
      "Choose the file again. Your other choices are kept.");
  }
}

function reason(text) {
  try {
    return JSON.parse(text).detail;
  } catch {
    return "The service gave no proper answer. Try again shortly.";
  }
}

function report(words, busy = false) {
  statusLine.textContent = words;
  statusLine.className = words && !busy ? "faults" : "";
  document.getElementById("choices").inert = busy;
  if (words && !busy) statusLine.scrollIntoView({ block: "center" });
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  send("run");
});

form.addEventListener("change", ({ target }) => {
  if ("rereads" in target.dataset && form.elements.file.files.length) send("read");
  for (const options of form.querySelectorAll("[data-method]")) {
    options.hidden = options.dataset.method !== form.elements.method.value;
  }
});
