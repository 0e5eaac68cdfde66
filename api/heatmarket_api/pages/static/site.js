// Comforts for the service's pages. Every form works without them.
"use strict";

const MS_BETWEEN_LOOKS = 3000;
const MS_TO_FINISH_TYPING = 900;

document.querySelector("[aria-invalid=true]")?.closest("details")?.setAttribute("open", "");

// The browser's suggestions are in the way. But with them off for good, Back would empty the form.
const textBoxes = document.querySelectorAll("input:not([type], [autocomplete])");
for (const box of textBoxes) box.addEventListener("focus", () => box.setAttribute("autocomplete", "off"));
window.addEventListener("beforeunload", () => textBoxes.forEach((box) => box.removeAttribute("autocomplete")));

// A day that is picked but not shown would leave the page's other forms on the old one.
for (const form of document.querySelectorAll("form[data-goes-at-once]")) {
  let timer;
  let isTyping = false;
  // Back would put the day that was picked above the old day's page.
  window.addEventListener("pageshow", () => {
    if (performance.getEntriesByType("navigation")[0]?.type === "back_forward") setTimeout(() => form.reset());
  });
  form.addEventListener("keydown", () => { isTyping = true; });
  form.addEventListener("change", ({ target }) => {
    clearTimeout(timer);
    // While a year is typed, it passes through 0002 and 0020.
    if (!target.value || target.value.startsWith("0")) return;
    timer = setTimeout(() => form.requestSubmit(), isTyping ? MS_TO_FINISH_TYPING : 0);
  });
}

const waiting = document.querySelector("[data-waiting]");
if (waiting) {
  let hasTyped = Boolean(document.querySelector("[aria-invalid=true], .refused ul"));
  document.addEventListener("input", () => { hasTyped = true; });
  const look = async () => {
    const reply = document.hidden ? null : await fetch(location.href, {
      headers: { Accept: "text/html", "X-Waiting": "1" },
    }).catch(() => null);
    const page = reply?.ok && new DOMParser().parseFromString(await reply.text(), "text/html");
    if (!page || page.querySelector("[data-waiting]")?.dataset.waiting === waiting.dataset.waiting) {
      setTimeout(look, MS_BETWEEN_LOOKS);
    } else if (hasTyped) {
      const link = Object.assign(document.createElement("a"), { href: "", textContent: "Show it" });
      waiting.className = "notice";
      waiting.setAttribute("role", "status");
      waiting.replaceChildren("There is news. ", link, ", once you have sent what you typed.");
    } else {
      // Reloading would send again the form that this page answered.
      location.replace(location.pathname + location.search);
    }
  };
  setTimeout(look, MS_BETWEEN_LOOKS);
}
