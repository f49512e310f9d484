"use strict";
const slides = Array.from(document.querySelectorAll("section"));
const back = document.getElementById("back");
const next = document.getElementById("next");
let current = 1;

function show(number) {
  current = Math.max(1, Math.min(slides.length, number));
  slides.forEach((slide, index) => slide.classList.toggle("current", index + 1 === current));
  back.disabled = current === 1;
  next.disabled = current === slides.length;
  // Replacing the address keeps the slides out of the browser's history.
  history.replaceState(null, "", "#" + current);
}

function showAddressed() {
  show(parseInt(location.hash.slice(1), 10) || 1);
}

function slideFor(event) {
  switch (event.key) {
    case "ArrowRight": case "ArrowDown": case "PageDown": return current + 1;
    case "ArrowLeft": case "ArrowUp": case "PageUp": return current - 1;
    case " ": return event.shiftKey ? current - 1 : current + 1;
    case "Home": return 1;
    case "End": return slides.length;
    default: return null;
  }
}

document.addEventListener("keydown", event => {
  const number = slideFor(event);
  if (number === null || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  show(number);
});
document.addEventListener("click", event => {
  // A drag that selects text also ends in a click.
  if (event.target.closest("nav") || !getSelection().isCollapsed) return;
  show(current + 1);
});
back.addEventListener("click", () => show(current - 1));
next.addEventListener("click", () => show(current + 1));
window.addEventListener("hashchange", showAddressed);
document.documentElement.classList.add("stepping");
showAddressed();
