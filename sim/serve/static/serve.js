"use strict";
// The server makes every page. This script only sends forms sooner, and swaps in what has changed.
const JOB_MILLISECONDS = 200, WATCH_MILLISECONDS = 1000;
const byId = id => document.getElementById(id);
const pause = milliseconds => new Promise(resume => setTimeout(resume, milliseconds));
const fetchPage = async (address, options) => new DOMParser().parseFromString(await (await fetch(address, options)).text(), "text/html");

// Ask the server again and again, and say so if it has ended.
async function watch(address, milliseconds, take) {
  for (;;) {
    try {
      const response = await fetch(address);
      byId("gone").hidden = response.status !== 403;
      if (response.ok) await take(await response.json());
    } catch {
      byId("gone").hidden = false;
    }
    await pause(milliseconds());
  }
}

function takeDroppedFiles(form) {
  const input = form.querySelector("input");
  const send = () => {
    const isTooLarge = [...input.files].reduce((bytes, file) => bytes + file.size, 0) > Number(form.dataset.most);
    form.querySelector("[role=alert]").hidden = !isTooLarge;
    if (input.files.length && !isTooLarge) form.submit();
  };
  input.addEventListener("change", send);
  document.addEventListener("dragover", event => { event.preventDefault(); form.classList.add("over"); });
  document.addEventListener("dragleave", () => form.classList.remove("over"));
  document.addEventListener("drop", event => { event.preventDefault(); input.files = event.dataTransfer.files; send(); });
}

// Read the workbook again after each pick. An answer is dropped if more has been entered since it was asked for.
function followPicks(form) {
  let latest = 0;
  const update = async () => {
    const asked = ++latest;
    form.setAttribute("aria-busy", "true");
    const page = await fetchPage(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) });
    if (asked !== latest) return;
    const fresh = page.getElementById("picks");
    if (!fresh) return document.querySelector("main").replaceWith(page.querySelector("main"));
    // The control that has the focus stays, so that an open list or a half-typed number is not lost.
    const focused = document.activeElement;
    const twin = form.contains(focused) && focused.name && fresh.elements.namedItem(focused.name);
    const scrolled = [...form.querySelectorAll(".yc-scroll")].map(table => table.scrollLeft);
    if (twin && focused.tagName === "INPUT") twin.replaceWith(focused);
    form.replaceChildren(...fresh.children);
    form.querySelectorAll(".yc-scroll").forEach((table, i) => (table.scrollLeft = scrolled[i] ?? 0));
    if (twin) form.elements.namedItem(focused.name).focus({ preventScroll: true });
    form.removeAttribute("aria-busy");
  };
  form.addEventListener("change", () => update().catch(() => (byId("gone").hidden = false)));
}

// Once something has been picked, a link that shows this page afresh sends the picks along.
function keepPicks(form, links) {
  form.addEventListener("change", () => form.toggleAttribute("data-picked", true));
  for (const link of links) {
    link.addEventListener("click", event => {
      if (!form.hasAttribute("data-picked")) return;
      event.preventDefault();
      const address = new URL(form.action);
      address.searchParams.set("lang", new URL(link.href).searchParams.get("lang") ?? "");
      form.action = address;
      form.submit();
    });
  }
}

// A report's frame is as high as the report, so that there is one scroll bar.
function fitFrame() {
  const frame = document.querySelector("iframe");
  if (!frame) return;
  const fit = () => {
    const body = frame.contentDocument.body;
    if (body) new ResizeObserver(() => (frame.style.height = `${body.offsetHeight + 4}px`)).observe(body);
  };
  frame.addEventListener("load", fit);
  fit();
}

async function followJob({ revision, share, seconds }) {
  if (revision !== byId("job").dataset.revision) {
    const page = await fetchPage(location.pathname);
    const hadFocus = document.activeElement.id === "stop";
    const source = root => root.querySelector("iframe")?.getAttribute("src");
    byId("job").replaceWith(page.getElementById("job"));
    if (hadFocus) byId("stop")?.focus();
    if (source(page) !== source(document)) {
      byId("frame").replaceWith(page.getElementById("frame"));
      fitFrame();
    }
  }
  const bar = document.querySelector("progress");
  if (!bar) return;
  if (share === null) bar.removeAttribute("value");
  else bar.value = share;
  byId("seconds").textContent = byId("seconds").dataset.says.replace("#", seconds);
}

if (byId("drop")) takeDroppedFiles(byId("drop"));
if (byId("picks")) {
  followPicks(byId("picks"));
  keepPicks(byId("picks"), document.querySelectorAll(".language, #saved a"));
}
if (byId("saved")) {
  const notice = byId("saved");
  watch(notice.dataset.watch, () => WATCH_MILLISECONDS, ({ stamp }) => (notice.hidden = stamp === notice.dataset.stamp));
}
if (byId("job")) {
  fitFrame();
  watch(byId("job").dataset.watch, () => (byId("job").dataset.state === "running" ? JOB_MILLISECONDS : WATCH_MILLISECONDS), followJob);
}
