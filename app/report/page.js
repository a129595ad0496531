"use strict";
// Shows only the queries whose name or text holds what is typed into the filter.
const filter = /** @type {HTMLInputElement} */ (document.getElementById("filter"));
filter.hidden = false;
filter.addEventListener("input", () => {
  for (const link of document.querySelectorAll("nav a")) {
    const section = /** @type {HTMLElement} */ (document.querySelector(link.getAttribute("href") ?? ""));
    section.hidden = !(section.textContent ?? "").toLowerCase().includes(filter.value.toLowerCase());
    /** @type {HTMLElement} */ (link.parentElement).hidden = section.hidden;
  }
});
