// The map on the whole screen. Where the browser refuses that, the map fills the window.

const isFull = () => $("stage").classList.contains("full");

function fillScreen(full) {
  $("stage").classList.toggle("full", full);
  $("full-screen").textContent = full ? "Leave full screen" : "Full screen";
  if (full) $("stage").requestFullscreen?.().catch(() => {});
  else if (document.fullscreenElement) document.exitFullscreen();
}

$("full-screen").onclick = () => fillScreen(!isFull());
document.addEventListener("fullscreenchange", () => document.fullscreenElement || fillScreen(false));
document.addEventListener("keydown", (event) => event.key === "Escape" && fillScreen(false));
addEventListener("beforeprint", () => fillScreen(false));
