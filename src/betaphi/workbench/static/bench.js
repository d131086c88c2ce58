// Sends each form, and puts the server's answer beside it. The form stays, so nothing that was typed is lost.
"use strict";

const byId = (id) => document.getElementById(id);
const latest = new WeakMap(); // of each region, the request whose answer it is to show
let following; // the timer of what follows a change
const fields = (form) => new URLSearchParams(new FormData(form));
const keyOf = (control) =>
  [control.closest("details[id]")?.id, control.name, control.matches("[type=checkbox], [type=radio]") && control.value].join("|");
const controls = (region) => [...region.querySelectorAll("[name]:not([type=hidden])")];

function complain(region, text) {
  const line = Object.assign(document.createElement("p"), { className: "mistake", role: "alert", textContent: text });
  region.replaceChildren(line);
}

// What a user has done within a region, as a function that does it again once the region is replaced.
function remembered(region) {
  const active = region.contains(document.activeElement) ? document.activeElement : null;
  const open = [...region.querySelectorAll("details[id][open]")].map((each) => each.id);
  const typed = new Map(controls(region).filter((each) => each.dataset.touched).map((each) => [keyOf(each), each]));
  const left = region.querySelector("#sheet")?.scrollLeft;
  return () => {
    open.forEach((id) => byId(id)?.setAttribute("open", ""));
    if (left) region.querySelector("#sheet")?.scrollTo(left, 0);
    for (const each of controls(region)) {
      const old = typed.get(keyOf(each));
      if (old) Object.assign(each, { value: old.value, checked: old.checked }).dataset.touched = "yes";
      if (active?.name && keyOf(each) === keyOf(active)) {
        each.focus({ preventScroll: true });
        if (active.selectionStart != null) each.setSelectionRange(active.selectionStart, active.selectionEnd);
      }
    }
  };
}

// Resolves to whether the answer was shown. `errors` is where a mistake goes, if the region must survive it.
async function ask(region, address, body, errors = region) {
  const mine = Symbol();
  latest.set(region, mine);
  region.setAttribute("aria-busy", "true");
  let restore = null;
  try {
    for (let options = { method: "POST", body }; address; options = {}) {
      const response = await fetch(address, { ...options, headers: { "X-Part": "1" } });
      const text = await response.text();
      if (latest.get(region) !== mine) return false;
      if (!response.headers.get("Content-Type").includes("html")) return complain(errors, text), false;
      if (response.headers.has("X-Mistake")) return (errors.innerHTML = text), false;
      address = response.headers.get("X-Ask-Again");
      restore ??= remembered(region);
      errors.replaceChildren();
      region.innerHTML = text;
    }
    restore();
    region.style.minHeight = "";
    shown(region);
    return true;
  } catch {
    complain(errors, "The workbench did not answer. Look at the terminal in which it was started.");
    return false;
  } finally {
    if (latest.get(region) === mine) region.removeAttribute("aria-busy");
  }
}

// What an answer asks of the rest of the page.
function shown(region) {
  const go = region.querySelector("[data-go]")?.dataset.go;
  if (go !== undefined) go ? location.assign(go) : location.reload();
  if (region.querySelector("[data-open]")) document.querySelector("details.options").open = true;
  const [sheet, marked] = [region.querySelector("#sheet"), region.querySelector(".sheet .marked")];
  if (marked && !sheet.contains(document.activeElement)) sheet.scrollTo(marked.offsetLeft - sheet.clientWidth / 3, 0);
  region.querySelector("[data-focus]")?.focus();
  const spent = region.querySelector("[data-untick]")?.dataset.untick;
  if (spent) region.closest("form").elements[spent].checked = false;
  if (region.querySelector("[data-changed]")) {
    if (region.closest("[data-load]")) {
      byId("done").replaceChildren(...region.childNodes);
      Object.assign(byId("done"), { tabIndex: -1 }).focus();
    }
    load();
  }
}

function load() {
  document.querySelectorAll("[data-load]").forEach((region) => ask(region, region.dataset.load, ""));
}

function follow(form) {
  const region = byId("then");
  if (byId("live").querySelector("[data-ready]")) return ask(region, form.dataset.then, fields(form));
  region.style.minHeight = "";
  region.replaceChildren(Object.assign(document.createElement("p"), { className: "minor", textContent: region.dataset.otherwise }));
}

async function refresh(form, changed) {
  // A result must never stand beside choices that did not give it.
  for (const region of form.querySelectorAll("#then, [data-outdated]")) {
    latest.delete(region);
    region.removeAttribute("aria-busy");
    region.style.minHeight = `${region.offsetHeight}px`; // or what is being clicked would move away
    region.replaceChildren();
  }
  controls(form).forEach((each) => delete each.dataset.touched);
  clearTimeout(following);
  const alters = !changed || !form.dataset.by || form.dataset.by.split(" ").includes(changed.name) || byId("live").ariaBusy;
  if (alters && !(await ask(byId("live"), form.dataset.live, fields(form), byId("live-mistake")))) return;
  // Checking a whole campaign takes seconds, so it waits to see whether another column is to be changed.
  following = setTimeout(follow, Number(form.dataset.pause ?? 0), form);
}

async function upload(form, region) {
  const [file] = form.elements.file.files;
  if (file.size > form.dataset.most) return complain(region, `${file.name}: it is over 1 GB, which is the limit. Split it into campaigns.`);
  region.replaceChildren(document.createElement("progress"));
  await ask(region, `${form.action}?${new URLSearchParams({ name: file.name, family: form.elements.family.value })}`, file);
}

document.addEventListener("input", ({ target }) => {
  target.dataset.touched = "yes";
  target.form?.querySelectorAll("[data-until-edited]").forEach((region) => region.replaceChildren());
  // A coefficient with a value is held, so its box and its value must agree.
  const [box, value] = target.closest(".hold")?.querySelectorAll("input") ?? [];
  if (target === value && value.value.trim()) box.checked = true;
  if (target === box && !box.checked) value.value = "";
});

document.addEventListener("change", ({ target }) => {
  const form = target.form;
  if (form?.dataset.most && form.checkValidity()) form.requestSubmit();
  if (!form?.dataset.live || "quiet" in target.dataset) return;
  if (target.type === "text" && !target.dataset.touched) return; // Enter has taken it up.
  const reset = form.elements.namedItem(target.dataset.resets ?? "");
  if (reset) reset.value = "";
  refresh(form, target);
});

// In a long form, Enter takes up what was typed. It must not add a campaign.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("form[data-live] input")) return;
  event.preventDefault();
  if (event.target.dataset.touched && !("quiet" in event.target.dataset)) refresh(event.target.form, event.target);
});

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const [form, button] = [event.target, event.submitter];
  const region = byId(button?.dataset.into ?? form.dataset.into);
  if (region.hasAttribute("aria-busy")) return;
  if (form.dataset.most) return upload(form, region);
  ask(region, button?.getAttribute("formaction") ?? form.getAttribute("action"), fields(form));
});

document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  const input = document.querySelector("input[type=file]");
  if (!input) return;
  input.files = event.dataTransfer.files;
  input.form.requestSubmit();
});

load();
document.querySelectorAll("form[data-live]").forEach((form) => ("start" in form.dataset ? refresh(form) : follow(form)));
