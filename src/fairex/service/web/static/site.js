// Comforts only: every page works without this file.
"use strict";

for (const button of document.querySelectorAll("button[data-copy]")) {
  const field = document.getElementById(button.dataset.copy);
  button.hidden = !navigator.clipboard;
  field.addEventListener("focus", () => field.select());
  button.addEventListener("click", async () => {
    field.select();
    button.textContent = await navigator.clipboard.writeText(field.value).then(() => "Copied", () => "Press Ctrl+C");
  });
}

// A server that refuses a file in mid-flight may look to the browser like a broken connection.
for (const field of document.querySelectorAll("input[data-limit]")) {
  field.addEventListener("change", () => {
    const large = field.files[0]?.size > Number(field.dataset.limit);
    field.setCustomValidity(large ? "This file is past the limit. Leave out columns, or pack it with gzip." : "");
    field.reportValidity();
  });
}

for (const waiting of document.querySelectorAll("[data-waiting]")) {
  waiting.closest("form").addEventListener("submit", () => (waiting.hidden = false));
  addEventListener("pageshow", () => (waiting.hidden = true));
}

// A page that only waits for others shows their progress as it comes.
if (document.querySelector("[data-watch]")) {
  const said = (page) => page.querySelector("main")?.textContent;
  const shown = said(document);
  setInterval(async () => {
    const response = document.hidden ? null : await fetch(location.href).catch(() => null);
    if (!response?.ok) return;
    if (said(new DOMParser().parseFromString(await response.text(), "text/html")) !== shown) location.reload();
  }, 15000);
}
